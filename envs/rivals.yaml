# The other programs in results/studies/markov_rivals.md. docs/performance.md says how to use it.
channels:
  - conda-forge
  - nodefaults
dependencies:
  - r-stochvol=3.2.9
  - cmdstan=2.39
