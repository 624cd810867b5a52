format_version: 1
scenario: run/scenario.yaml
set: {time.duration_s: 0.6}
grid: {traffic.load: [0.2, 0.6], scheduler.name: [greedy, flow]}
seeds: 3
