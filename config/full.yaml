# The paper's 20,000 iterations for every fit, as four chains of 5,000 after warm-up.
paper:
  fit: &full {chains: 4, warmup: 2000, draws: 5000}
  comparison:
    sim_a: *full
    sim_a_fine: *full
    sim_b: *full
    sim_b_fine: *full
    guided: *full
  mesh:
    iterations: 200
