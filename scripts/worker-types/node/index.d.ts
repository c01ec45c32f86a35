// Empty on purpose. @libsql/core asks for Node's types, which would let `fs` pass in a route; this answers in their place.
export {};
