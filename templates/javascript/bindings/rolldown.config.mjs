import { fileURLToPath } from "node:url";

export default {
  // The host's interfaces are linked when the component starts.
  external: [/^tenterhook:plugin\//],
  resolve: { mainFields: ["module", "main"] },
  // jco's own console for QuickJS imports an interface that the host does not have.
  transform: { inject: { console: fileURLToPath(new URL("console.js", import.meta.url)) } },
};
