// One autoregressive factor of log variance, with leverage and Student's t errors, under stochvol's default priors.
// The path is built from its shocks, which is the form that NUTS samples best.
data {
  int days;
  vector[days] returns;
}
parameters {
  real mu;
  real<lower=-1, upper=1> phi;
  real<lower=0> sigma;
  real<lower=-1, upper=1> rho;
  real<lower=2> nu;
  real first;
  vector[days] shocks;
}
model {
  vector[days] distance;
  distance[1] = first / sqrt(1 - square(phi));
  for (t in 2:days) {
    distance[t] = phi * distance[t - 1] + shocks[t - 1];
  }
  vector[days] sds = exp((mu + sigma * distance) / 2);
  mu ~ normal(0, 100);
  (phi + 1) / 2 ~ beta(5, 1.5);
  sigma ~ std_normal();
  (rho + 1) / 2 ~ beta(4, 4);
  nu - 2 ~ exponential(0.1);
  first ~ std_normal();
  shocks ~ std_normal();
  returns ~ student_t(nu, rho * sds .* shocks, sds * sqrt((1 - square(rho)) * (nu - 2) / nu));
}
