# For `aurora run RECIPE --cluster FILE`. Copy it and add your site's partition and account.
resources:
  default:
    cpus: 1
    memory_gb: 2
    minutes: 60
    batch: 16                  # test-set steps that one job runs in turn
    # partition: cpu
    # sbatch: {account: speech, qos: normal}
  train:
    cpus: 2
    memory_gb: 4
    minutes: 240
local: [subset, combine, score, tally]   # too quick to queue; add prepare if it must download and the nodes cannot
setup: []                      # shell lines that start each job, such as `module load python`
retries: 2                     # of a step whose job dies, is preempted or runs out of time
max_array: 1000                # the site's own MaxArraySize is respected too
max_jobs: 500                  # queued or running at one time
poll_seconds: 10
patience_seconds: 900          # for which sbatch or squeue may fail, or a job look unable to start
