export { getInputFilesPath, getOutputFilesPath } from "./destinations.js";
export { settleFiles, unfinishedWrites } from "./pending.js";
export { listInputFiles, readInputBuffer, readInputJson, readInputText } from "./reader.js";
export { type FileWriter, getFileWriter } from "./writer.js";
