usage:
  mandatory-flags:
    desc: >-
      None. But the rules use the package in src/, so clone this repository in place of deploying it with snakedeploy,
      and install Snakemake with `pip install ".[pipeline]"`.
  software-stack-deployment:
    conda: true
  report: true
