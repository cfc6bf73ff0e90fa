/** What oclif gets when it loads `dist/oclif/bridge.cjs`: plugins' commands and hooks, by an identifier. */
export const bridge: Record<string, unknown> = {};
