/** The modules to plant faults in, and the quick tests that must notice. Both take globs. */
export const GROUPS = {
  lease: {
    modules: ["src/durable/{lease,clock}.ts"],
    tests: ["test/durable/{lease,clock}.test.js"],
  },
  holder: {
    modules: ["src/durable/holder.ts"],
    tests: ["test/durable/holder.test.js"],
  },
  store: {
    modules: ["src/durable/{store,envelope}.ts"],
    tests: ["test/durable/{store,envelope}.test.js"],
  },
  ledger: {
    modules: ["src/durable/backfill/ledger.ts"],
    tests: ["test/durable/ledger.test.js"],
  },
  accounts: {
    modules: ["src/durable/accounts/*.ts"],
    tests: ["test/durable/{accounts,view}.test.js"],
  },
  "exit-code": {
    modules: ["src/run/exit-code.ts"],
    tests: ["test/run/exit-code.test.js"],
  },
  "atomic-write": {
    modules: ["plugins/storage-local/{replace-file,folders}.ts"],
    tests: ["test/plugins/storage-local/replace-file.test.js"],
  },
  turn: {
    modules: ["src/durable/schedule/turn.ts"],
    tests: ["test/durable/turn.test.js"],
  },
};
