# Planck 2018. The simulated sky has the same fixed values.
ombh2: 0.022383
omch2: 0.12011
H0: 67.32
ns: 0.96605
tau:
  prior: {min: 0.01, max: 0.8}
  ref: {dist: norm, loc: 0.0543, scale: 0.001}
  proposal: 0.001
  latex: \tau_\mathrm{reio}
logA:
  prior: {min: 1.61, max: 3.91}
  ref: {dist: norm, loc: 3.045, scale: 0.002}
  proposal: 0.002
  latex: \ln(10^{10} A_\mathrm{s})
  drop: true
As:
  value: "lambda logA: 1e-10 * np.exp(logA)"
  latex: A_\mathrm{s}
r:
  prior: {min: 0, max: 1}
  ref: {dist: norm, loc: 0.0003, scale: 0.0001}
  proposal: 0.0001
  latex: r

# The tension, with a prior flat in Gμ. An upper limit depends on that choice: see docs/limits.md.
Gmu7:
  prior: {min: 0, max: 20}
  ref: {dist: norm, loc: 0.1, scale: 0.03}
  proposal: 0.03
  latex: 10^7 G\mu
  drop: true
Gmu:
  value: "lambda Gmu7: 1e-7 * Gmu7"
  min: 0
  latex: G\mu
f10:  # the strings' share of TT at l = 10
  min: 0
  latex: f_{10}
