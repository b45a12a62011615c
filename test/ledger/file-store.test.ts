import { hostFolder } from "../support/folder.js";
import { behavesAsALog } from "./behaviour.js";

behavesAsALog(async () => ({ dir: (await hostFolder()).dir }));
