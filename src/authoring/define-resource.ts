import { checkKeys } from "../core/check-keys.js";
import { UserError } from "../core/errors.js";
import { services } from "../core/host.js";
import { markAsResource, type Resource, type ResourceOptions } from "../core/resource.js";

/** Defines something that a run opens on first use and closes at its end, such as a database's pool. */
export function defineResource<Value>(options: ResourceOptions<Value>): Resource<Value> {
  if (typeof options?.open !== "function") throw new UserError("defineResource needs an open function.");
  checkKeys("defineResource", options, ["open", "close"]);
  if (options.close !== undefined && typeof options.close !== "function") {
    throw new UserError("The close of defineResource must be a function.");
  }
  // Another copy of the package would not know of the run that is under way.
  const resource: Resource<Value> = () => services().useResource(resource, options);
  return markAsResource(resource);
}
