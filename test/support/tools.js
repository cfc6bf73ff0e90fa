import Ajv from "ajv/dist/2020.js";
import addFormats from "ajv-formats";

/** Throws unless the schema is valid JSON Schema 2020-12, without unknown keywords. */
export const validatorOf = (schema) => addFormats(new Ajv({ strictTypes: false, strictTuples: false })).compile(schema);
