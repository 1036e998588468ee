import { readFileSync } from "node:fs";
import { builtFile } from "./built";

declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

export interface WasmMemory {
  readonly buffer: ArrayBuffer;
  grow(pages: number): void;
}

const compiled = new Map<string, object>();

/** A new instance, with a memory of its own, of a module that tools/build-assets.mjs has compiled into `folder`. */
export function instantiateWasm<Exports>(
  folder: string,
  name: string,
  imports = {},
): Exports & { readonly memory: WasmMemory } {
  const path = builtFile(folder, name);
  if (!compiled.has(path)) compiled.set(path, new WebAssembly.Module(readFileSync(path)));
  return new WebAssembly.Instance(compiled.get(path)!, imports).exports as Exports & { memory: WasmMemory };
}

/** Copies arrays into a module's memory, one after another, and gives their address. */
export function copyIn(
  module: { readonly memory: WasmMemory; allocate(bytes: number): number },
  ...arrays: readonly ArrayBufferView[]
): number {
  const start = module.allocate(arrays.reduce((sum, { byteLength }) => sum + byteLength, 0)) >>> 0;
  let at = start;
  for (const { buffer, byteOffset, byteLength } of arrays) {
    new Uint8Array(module.memory.buffer).set(new Uint8Array(buffer, byteOffset, byteLength), at);
    at += byteLength;
  }
  return start;
}
