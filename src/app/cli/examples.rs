//! The examples at the end of each command's help.

pub(super) const ALL: &str = "\
Examples:
  voxrad solve                                Solve the built-in test sphere
  voxrad init && voxrad solve voxrad.toml     Start from a commented config
  voxrad plot voxrad-out                      Draw slices, profiles and the convergence
  voxrad help solve                           See a command's options";

pub(super) const SOLVE: &str = "\
Examples:
  voxrad solve cloud.toml --out cloud
  voxrad solve cloud.toml --set angles.count=2000 --set 'output.formats=[\"fits\", \"vtk\"]'
  voxrad solve cloud.toml --dry-run --ranks 512
  mpirun -n 8 --bind-to none voxrad solve cloud.toml --out cloud --resume

Exit codes: 0 converged, 2 bad input, 3 not converged, 75 stopped by a signal after a checkpoint";

pub(super) const INIT: &str = "\
Examples:
  voxrad init
  voxrad init cloud.toml";

pub(super) const INSPECT: &str = "\
Examples:
  voxrad inspect snapshot.h5     The arrays in a file, with their shapes and ranges
  voxrad inspect cloud.toml      The grid, the fields and the optical depths of the voxels
  voxrad inspect cloud           The outcome and the arrays of a run";

pub(super) const PLOT: &str = "\
Examples:
  voxrad plot cloud
  voxrad plot cloud --field heating --at '0,0,1.5 km' --format svg";

pub(super) const IMAGE: &str = "\
Examples:
  voxrad image cloud --theta 60 --phi 30 --log --box --out cloud.png
  voxrad image cloud --theta 60 --phi 30 --distance '140 pc' --out cloud.fits";

pub(super) const SPECTRUM: &str = "\
Examples:
  voxrad spectrum cloud --theta 60 --phi 30 --line 2 --out cloud.png
  voxrad spectrum cloud --theta 0 --phi 0 --span '8 km/s' --channels 81 --distance '140 pc' --out cloud.fits";

pub(super) const SPHERICAL: &str = "\
Examples:
  voxrad spherical --set model.sphere.epsilon=1e-8 --out sphere-1d";

pub(super) const PAPER: &str = "\
Examples:
  voxrad paper --size quick --out paper";

pub(super) const SCALING: &str = "\
Examples:
  voxrad scaling study/ranks-1 study/ranks-8 study/ranks-64";

pub(super) const FORECAST: &str = "\
Examples:
  voxrad forecast --ranks 1,64,4096 --cells 64,256,1024     Weak scaling of the test sphere
  voxrad forecast cloud.toml --ranks 64,512 --latency 5     Strong scaling on a slower network";

pub(super) const COMPLETIONS: &str = "\
Examples:
  voxrad completions bash > ~/.local/share/bash-completion/completions/voxrad
  voxrad completions zsh > ~/.zfunc/_voxrad
  voxrad completions fish > ~/.config/fish/completions/voxrad.fish";
