port: 8080

# Only what has an entry here runs.
extensions:
  # The token comes from GATEWAY__EXTENSIONS__GW__AUTH__SETTINGS__TOKEN.
  gw.auth:
    settings: { public: [/health] }
  gw.limit:
    settings: { requests: 100, seconds: 1 }
  gw.cache:
    settings: { seconds: 10 }

  # Two instances of one plugin.
  access:
    type: sink.file
    settings: { path: access.log }
  errors:
    type: sink.file
    settings: { path: errors.log, from_status: 400, flush_ms: 100 }
