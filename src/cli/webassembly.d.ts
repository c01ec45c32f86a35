// Node has WebAssembly, but TypeScript declares it only beside the DOM. This is the part that hashing uses.
declare namespace WebAssembly {
  class Module {
    constructor(bytes: Uint8Array);
  }
  class Instance {
    constructor(module: Module);
  }
}
