/** What oclif gets when it loads `dist/oclif/added.cjs`: added plugins' commands and hooks, by an identifier. */
export const addedTargets: Record<string, unknown> = {};
