# Dagster's settings for this project. `regional-gdp ui` writes them once; edit them as you like.

telemetry:
  enabled: false
nux:
  enabled: false

# The UI shows every event; the terminal only what matters.
python_logs:
  python_log_level: INFO

# What is launched in the UI has two places, and backfills one of them. The third is kept for
# a new release.
concurrency:
  runs:
    max_concurrent_runs: 3
    tag_concurrency_limits:
      - key: dagster/backfill
        limit: 1
      - key: dagster/from_ui
        limit: 2

# A run that was cut off is launched again. One that failed on its inputs is not.
run_retries:
  enabled: true
  max_retries: 2
  retry_on_asset_or_op_failure: false

# The sensors tick every few seconds, mostly to say that nothing is new.
retention:
  sensor:
    purge_after_days:
      skipped: 2
