/** For a plugin's command. A job cannot leave its own environment. */
export interface InvokeOptions {
  /** The environment to run in, in place of the command's. */
  env?: string;
  /** Do not ask before using a protected environment. */
  yes?: boolean;
}
