export { addModule } from "./add.js";
export { createFolder } from "./create.js";
export { signFolder } from "./sign.js";
