// Joins the component's exports to the functions of src/plugin.js or src/plugin.ts.
import * as plugin from "../src/plugin";
import { Failure, toBytes } from "./tenterhook.js";

/** Both engines take a thrown string as a function's error. */
function answering(work) {
  try {
    return work();
  } catch (error) {
    throw error instanceof Failure ? error.message : error;
  }
}

// if hook
export const hook = { run: (event) => plugin.run(event) };
// end

// if observer
export const observer = { observe: (event, outcome) => void plugin.observe(event, outcome) };
// end

// if tool
export const tool = {
  describe: () =>
    plugin.describe().map(({ name, description, inputSchema }) => ({
      name,
      description,
      inputSchema: JSON.stringify(inputSchema) ?? "",
    })),
  call: (name, input) => answering(() => toBytes(plugin.call(name, input))),
};
// end

// if probe
export const probe = { score: (tag, sample) => plugin.score(tag, sample) };
// end

// if lifecycle
export const lifecycle = { init: () => void answering(plugin.init), shutdown: () => void plugin.shutdown() };
// end
