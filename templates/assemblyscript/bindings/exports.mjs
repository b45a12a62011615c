// A compiler transform. AssemblyScript can only export identifiers, so this gives each export its name in the ABI.
const EXPORTS = [
  "hook_run",
  "observer_observe",
  "tool_describe",
  "tool_call",
  "probe_score",
  "lifecycle_init",
  "lifecycle_shutdown",
];
const RETURN_MEMORY = ["hook_run", "tool_describe", "tool_call", "lifecycle_init"];

export default class {
  afterCompile(module) {
    const functionOf = (name) => this.binaryen.getExportInfo(module.getExport(name)).value;
    for (const name of EXPORTS.filter((known) => module.getExport(known))) {
      const wanted = `tenterhook:plugin/${name.replace("_", "@1.0.0#")}`;
      module.addFunctionExport(functionOf(name), wanted);
      if (RETURN_MEMORY.includes(name)) module.addFunctionExport(functionOf("post_return"), `cabi_post_${wanted}`);
      module.removeExport(name);
    }
    module.removeExport("post_return");
  }
}
