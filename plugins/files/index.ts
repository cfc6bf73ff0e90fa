export { backendFor, getInputFilesPath, getOutputFilesPath } from "./destinations.js";
export { settleFiles, unfinishedWrites } from "./pending.js";
export { listInputFiles, readInputBuffer, readInputJson, readInputStream, readInputText } from "./reader.js";
export { withFileScope } from "./scope.js";
export { type FileWriter, getFileWriter, onFileWritten } from "./writer.js";
