import type { JobwrightHook } from "jobwright/plugin";

/** Set JOBS_FROZEN to a reason in an environment's `env`, and nothing runs there. */
const freeze: JobwrightHook<"jobwright:before-run"> = ({ env }) => {
  const reason = process.env.JOBS_FROZEN;
  return reason ? { veto: `${env} is frozen: ${reason}` } : undefined;
};

export default freeze;
