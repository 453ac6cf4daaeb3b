# Sourced by the checks that need programs from conda-forge.

# Whether micromamba is installed. If not, says that the check named by $1 is skipped.
has_conda() {
  command -v micromamba >/dev/null && return
  echo "SKIPPED: $1, because micromamba is not installed" >&2
  return 1
}

# Installs the package $2 into the new folder $1.
conda_install() {
  micromamba create --yes --quiet --prefix "$1" --override-channels --channel conda-forge "$2" >/dev/null
}

# The oldest version that conda-forge has of the package $1, such as "nodejs>=20.19.0".
conda_oldest() {
  micromamba search --json --override-channels --channel conda-forge "$1" |
    node -p 'JSON.parse(fs.readFileSync(0)).result.pkgs.map(({ version }) => version).join("\n")' |
    sort --version-sort | sed -n 1p
}
