import { setTimeout as sleep } from "node:timers/promises";
import { ArtifactRegistryClient } from "@google-cloud/artifact-registry";
import { host, UserError } from "jobwright/plugin";
import { connect } from "../google/auth.js";
import { callGoogle, hasStatus, NO_RETRY } from "../google/errors.js";
import { googleProjectOf, locationOf, type Target } from "../target.js";

const MOST_POLLS = 240;

/** Gives whether the Artifact Registry repository was missing. */
export async function createIfMissing(target: Target): Promise<boolean> {
  const [project, parent, repositoryId] = [googleProjectOf(target), locationOf(target), target.cloud.artifactRegistry];
  const client = await connect(ArtifactRegistryClient, "ARTIFACTS", project);
  const call = (verb: string, role: string) =>
    ({
      action: `${verb} the repository ${repositoryId}`,
      api: "artifactregistry",
      project,
      role: `roles/artifactregistry.${role}`,
    }) as const;
  const unless = (status: string) => (error: unknown) => (hasStatus(error, status) ? undefined : Promise.reject(error));
  const read = () =>
    callGoogle(call("read", "writer"), () =>
      client.getRepository({ name: `${parent}/repositories/${repositoryId}` }, NO_RETRY),
    ).catch(unless("NOT_FOUND"));
  if (await read()) return false;

  host().log.info(`Creating the Artifact Registry repository ${repositoryId}.`);
  const request = { parent, repositoryId, repository: { format: "DOCKER" as const } };
  await callGoogle(call("create", "admin"), () => client.createRepository(request, NO_RETRY)).catch(
    unless("ALREADY_EXISTS"),
  );
  // The operation's own polling gives up at the first 503.
  for (let poll = 0; poll < MOST_POLLS; poll++) {
    if (await read()) return true;
    await sleep(500);
  }
  throw new UserError(`The repository ${repositoryId} did not appear.`, {
    hint: "Look at it in the Google Cloud console.",
  });
}
