/** The library's BLAKE3 alone, which loads in a fraction of the time of all its algorithms. */
declare module "hash-wasm/dist/blake3.umd.min.js" {
  const library: Pick<typeof import("hash-wasm"), "createBLAKE3">;
  export default library;
}
