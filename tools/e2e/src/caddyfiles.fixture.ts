/**
 * Ordinary sites. `SITE` is the address, `A`, `B` and `C` are echo servers and `DEAD` is a closed
 * port. A request is `[METHOD] [host]/path [name:value]`.
 */
export const CADDYFILES = {
  'one upstream': ['SITE {\n reverse_proxy A\n}', '/', '/x/y?q=1', 'POST /form', 'site.test/x'],
  'an API beside an app': [
    'SITE {\n reverse_proxy /api/* A\n reverse_proxy /v2* C\n reverse_proxy /one C\n reverse_proxy B\n}',
    ...['/api', '/api/', '/api/x', '/API/x', '/%61pi/x', '/apix', '/v2', '/v2x', '/v2/x', '/one'],
    ...['/one/', '/one/x', '/ONE'],
  ],
  'handle and handle_path': [
    `SITE {
      handle_path /api/* {
        handle /admin/* {
          reverse_proxy C
        }
        reverse_proxy A
      }
      handle_path /app* {
        reverse_proxy B
      }
      handle {
        respond "nothing here" 404
      }
    }`,
    ...['/api/x?q=1', '/api/', '/api', '/Api/Admin/X', '/api/admin', '/app', '/app/x', '/z'],
  ],
  'virtual hosts': [
    `http://a.test:PORT, http://www.a.test:PORT {
      reverse_proxy A
    }
    http://*.a.test:PORT {
      reverse_proxy B
    }
    http://c.test:PORT {
      reverse_proxy /c/* C
    }`,
    ...[
      'a.test/',
      'WWW.a.test/',
      'x.a.test/',
      'y.x.a.test/',
      'c.test/c/1',
      'c.test/',
      'other.test/c/1',
    ],
  ],
  'the first route wins': [
    `SITE {
      route {
        reverse_proxy /a/* A
        @b host b.test
        reverse_proxy @b B
        reverse_proxy /a/deep/* C
        reverse_proxy /c/* C
      }
    }`,
    ...['/a/deep/x', 'b.test/a/x', 'b.test/c/x', '/c/x', '/none'],
  ],
  'methods, headers and queries': [
    `SITE {
      @write {
        method POST PUT
        path /items/*
      }
      @beta {
        header X-Channel beta
        header X-Channel canary
      }
      @debug query debug=1
      reverse_proxy @write A
      reverse_proxy @beta B
      respond @debug "debugging"
      reverse_proxy C
    }`,
    ...[
      'POST /items/1',
      'PUT /items/1 x-channel:beta',
      '/items/1',
      '/ x-channel:canary',
      '/?debug=2',
    ],
    ...['/ x-channel:old', '/?a=b&debug=1'],
  ],
  'blocked paths': [
    `SITE {
      @blocked path /admin* *.php */private/* /users/*/keys
      respond @blocked "Forbidden" 403
      respond /status \`{"up":true}\`
      reverse_proxy A
    }`,
    ...[
      '/admin',
      '/ADMIN/x',
      '/administrator',
      '//admin',
      '/x/../admin',
      '/a/b.php',
      '/b.PHP',
      '/b%2Ephp',
    ],
    ...['/b.phpx', '/a/private/b', '/users/1/keys', '/users//1/keys', '/users/1/2/keys', '/status'],
  ],
  redirects: [
    `http://www.a.test:PORT {
      redir https://a.test{uri} permanent
    }
    SITE {
      redir /old /new
      redir /docs/* https://docs.test{path} 308
      reverse_proxy A
    }`,
    ...['www.a.test/x?q=1', 'www.a.test/', '/old', '/old/x', '/docs/a?b=1'],
  ],
  'header edits': [
    `SITE {
      header {
        X-Frame-Options DENY
        -X-Origin
      }
      header /assets/* Cache-Control "max-age=60"
      request_header X-Env prod
      reverse_proxy /own/* B {
        header_up Host {upstream_hostport}
      }
      reverse_proxy A {
        header_up X-Real-IP {remote_host}
        header_up X-Forwarded-Proto {scheme}
        header_up -X-Debug
        header_down X-Via edge
      }
    }`,
    ...['/ x-debug:1', '/assets/a.js', '/own/x x-debug:1', '/ x-env:test'],
  ],
  rewrites: [
    `SITE {
      rewrite /legacy /modern
      handle /modern {
        reverse_proxy B
      }
      handle_path /v1/* {
        rewrite * /api{uri}
        reverse_proxy A
      }
      handle {
        uri strip_prefix /opt
        reverse_proxy C
      }
    }`,
    ...['/legacy?q=1', '/modern', '/v1/users?q=1', '/opt/x', '/other'],
  ],
  'a file server': [
    `SITE {
      root * ./public
      encode gzip
      rewrite /about /docs/index.html
      reverse_proxy /api/* A
      file_server {
        hide *.bak
      }
    }`,
    ...[
      '/',
      '/app.css',
      '/app.css accept-encoding:gzip',
      '/docs/',
      '/about',
      '/none',
      '/old.bak',
      '/api/x',
    ],
  ],
  'files in the folder of the Caddyfile': [
    `SITE {
      handle_path /static/* {
        root * ./public
        file_server
      }
      handle /public/* {
        file_server
      }
      handle {
        file_server
      }
    }`,
    ...['/static/app.css', '/static/docs/', '/public/app.css', '/Caddyfile', '/static/none'],
  ],
  'a single-page app': [
    `SITE {
      handle /api/* {
        reverse_proxy A
      }
      handle {
        root * ./public
        try_files {path} /index.html
        file_server
      }
    }`,
    ...['/', '/app.css', '/users/7', '/api/users'],
  ],
  failover: [
    `SITE {
      reverse_proxy DEAD B C {
        lb_policy first
        lb_try_duration 5s
        lb_try_interval 10ms
        fail_duration 30s
        health_uri /up
        health_interval 1m30s
      }
    }`,
    ...['/1', '/2', '/3'],
  ],
};
