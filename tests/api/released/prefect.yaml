# `prefect deploy --all` registers these on the work pool `ctop`. See docs/daily.md.
name: ctop-planner

# Flows come from the installed package. With no step here, Prefect would record the folder that you deploy
# from and run there, where a tasks.py of your own would hide ours.
pull:
  - prefect.deployments.steps.run_shell_script:
      script: "true"

definitions:
  work_pool: &pool
    name: ctop
    job_variables:
      env:
        DO_NOT_TRACK: "1"
        PREFECT_CLOUD_ENABLE_ORCHESTRATION_TELEMETRY: "false"
        PYTHONSAFEPATH: "1"

# Give `case` as an absolute path on the worker. Add `lake` and `scheduler` where the defaults do not do.
deployments:
  - name: daily
    entrypoint: flows.daily.daily_study
    parameters: {case: demo, offset_days: 1}
    schedules:
      - {cron: "0 6 * * *", timezone: UTC}
    work_pool: *pool

  - name: study
    entrypoint: flows.study.case_study
    parameters: {case: demo}
    work_pool: *pool

  - name: comparison
    entrypoint: flows.comparison.comparison
    parameters: {case: demo}
    work_pool: *pool

  - name: sweep
    entrypoint: flows.sweep.sweep
    parameters: {case: demo, vary: {costs.air: [1.5, 2, 3]}}
    work_pool: *pool
