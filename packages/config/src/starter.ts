import type { ConfigFormat } from './source/parse.js';

/** The starters refer to it, beside themselves. */
export const SCHEMA_FILE = 'axon.schema.json';

const TOML = `#:schema ./${SCHEMA_FILE}

# Axon reloads this file when you save it. "axon validate" checks it.

# Only this machine can connect. Use ":3000" to let others in.
listen_addr = "127.0.0.1:3000"

[routes."/"]
type = "respond"
exact = true
body = "Axon is running.\\n"

# /api/users goes to http://127.0.0.1:8080/users.
[routes."/api"]
target = "http://127.0.0.1:8080"
strip_prefix = true
# rate_limit = { requests = 100, period = "1m" }

# [routes."/app"]
# targets = ["http://127.0.0.1:8081", "http://127.0.0.1:8082"]
# strategy = "least_connections"
# health_check = { path = "/health", interval_secs = 5 }

# An edit that breaks a test is refused. Try also: axon explain GET /api/users
# [[tests]]
# request = "GET /api/users"
# expect = { route = "/api", path = "/users" }
`;

const YAML = `# yaml-language-server: $schema=./${SCHEMA_FILE}

# Axon reloads this file when you save it. "axon validate" checks it.

# Only this machine can connect. Use ":3000" to let others in.
listen_addr: "127.0.0.1:3000"

routes:
  /:
    type: respond
    exact: true
    body: "Axon is running.\\n"

  # /api/users goes to http://127.0.0.1:8080/users.
  /api:
    target: http://127.0.0.1:8080
    strip_prefix: true
    # rate_limit: { requests: 100, period: 1m }

  # /app:
  #   targets: ["http://127.0.0.1:8081", "http://127.0.0.1:8082"]
  #   strategy: least_connections
  #   health_check: { path: /health, interval_secs: 5 }

# An edit that breaks a test is refused. Try also: axon explain GET /api/users
# tests:
#   - request: GET /api/users
#     expect: { route: /api, path: /users }
`;

const DATA = {
  $schema: `./${SCHEMA_FILE}`,
  listen_addr: '127.0.0.1:3000',
  routes: {
    '/': { type: 'respond', exact: true, body: 'Axon is running.\n' },
    '/api': { target: 'http://127.0.0.1:8080', strip_prefix: true },
  },
};

/** The same config in each format. */
export function starterConfig(format: ConfigFormat): string {
  return { toml: TOML, yaml: YAML, json: `${JSON.stringify(DATA, null, 2)}\n` }[format];
}
