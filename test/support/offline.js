// `npm test` uses no network. A test that asked the npm registry would fail at once.
process.env.npm_config_registry = "http://127.0.0.1:9/";

// Node 20 reads these certificates at every start, which can be a fifth of a run.
delete process.env.NODE_EXTRA_CA_CERTS;
