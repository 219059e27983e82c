# Runs a site every night on a Prefect work pool. docs/operations.md has the steps.
# Copy this into a project where Wearplan is installed, and set the site, the time and the pool.
name: wearplan

# The flow comes from the installed package, so there is no code to build, push or pull.
build: []
push: []
pull: []

deployments:
  - name: my-site
    entrypoint: wearplan.flows.nightly
    parameters:
      site: /srv/my-site  # the whole path, as the worker sees it
      fail_if_stale: true
    schedules:
      - cron: "0 2 * * *"
        timezone: Europe/Berlin
    concurrency_limit: 1  # a site takes one run at a time
    work_pool:
      name: wearplan
      job_variables:
        env:
          DO_NOT_TRACK: "1"
          PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
