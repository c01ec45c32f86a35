// Starts a bundle in a new isolate for every request, which times a cold start without a process's start in it.
interface Env {
  LOADER: { get: (id: string, code: () => object) => { getEntrypoint: () => { fetch: typeof fetch } } };
  BUNDLES: Record<string, { modules: Record<string, { js: string } | { base64: string }> }>;
}

const decoded = new Map<string, object>();

export default {
  async fetch(request: Request, env: Env): Promise<Response> {
    const name = request.headers.get('X-Bundle') ?? '';
    if (!decoded.has(name)) {
      const { modules, ...rest } = env.BUNDLES[name];
      const entries = Object.entries(modules).map(([path, module]) => [
        path,
        'js' in module ? module : { wasm: Uint8Array.fromBase64(module.base64).buffer },
      ]);
      decoded.set(name, { ...rest, modules: Object.fromEntries(entries) });
    }
    return env.LOADER.get(crypto.randomUUID(), () => decoded.get(name))
      .getEntrypoint()
      .fetch(request);
  },
};
