export { bytesOf } from "./chunks.js";
export { backendFor, getInputFilesPath, getOutputFilesPath } from "./destinations.js";
export { plainValueOf, refusalFor } from "./formats/backend-values.js";
export { stringifyWhole } from "./formats/exact-json.js";
export { nameInside } from "./input-paths.js";
export { checkPath, isLocation } from "./paths.js";
export { isAboutToSettle, settleFiles, unfinishedWrites } from "./pending.js";
export {
  listInputFiles,
  locateInput,
  readInputBuffer,
  readInputJson,
  readInputStream,
  readInputText,
} from "./reader.js";
export { fileLog, withFileScope } from "./scope.js";
export { stopStreamsSoon, stopWrites } from "./stopping.js";
export { type FileWriter, getFileWriter, onFileWritten, writeEncoded } from "./writer.js";
