# Shared by examples/run, tests/run, benchmarks/run and .ci/run. Source it from bash.

set -euo pipefail

root=$(cd "$(dirname "${BASH_SOURCE[0]}")/.." && pwd)
build=${MACFD_BUILD:-$root/build}
jobs=${MACFD_JOBS:-$(getconf _NPROCESSORS_ONLN)}

# Debian's and Ubuntu's names.
example_packages=(g++ cmake ninja-build libxtensor-dev libxsimd-dev libxtensor-blas-dev libopenblas-dev libpng-dev
  zlib1g-dev libcli11-dev libeigen3-dev libmuparser-dev libtomlplusplus-dev)
test_packages=("${example_packages[@]}" 'catch2|libcatch2-dev' python3-numpy python3-vtk9)
petsc_packages=(pkg-config libpetsc-real-dev libopenmpi-dev openmpi-bin)
benchmark_packages=("${example_packages[@]}" "${petsc_packages[@]}" libbenchmark-dev python3-numpy time)

is_installed() {
  dpkg-query -W -f='${db:Status-Status}\n' "$1" 2>/dev/null | grep -x installed >/dev/null
}

# install_packages NAME...: installs those that are missing. Without apt, or with MACFD_NO_INSTALL set, only names them.
# A name may be OLD|NEW, for a package that later systems have under the second name.
install_packages() {
  if ! command -v apt-get >/dev/null || ! command -v dpkg-query >/dev/null; then
    echo "This needs your system's equivalents of these Debian packages: $*" >&2
    return
  fi
  local package missing=() as_root=()
  for package in "$@"; do
    is_installed "${package#*|}" || is_installed "${package%|*}" || missing+=("$package")
  done
  ((${#missing[@]})) || return 0
  if [[ -n ${MACFD_NO_INSTALL:-} ]]; then
    echo "Going on without these packages: ${missing[*]}" >&2
    return
  fi
  if ((EUID != 0)); then
    if ! command -v sudo >/dev/null; then
      echo "There is no sudo. As root, run: apt-get install ${missing[*]%|*}" >&2
      return 1
    fi
    as_root=(sudo)
  fi
  echo "Installing ${missing[*]}" >&2
  # One unreachable source should not stop an installation from the others.
  "${as_root[@]}" apt-get update -qq || true
  local index
  for index in "${!missing[@]}"; do
    package=${missing[index]}
    apt-cache show "${package#*|}" >/dev/null 2>&1 && missing[index]=${package#*|} || missing[index]=${package%|*}
  done
  "${as_root[@]}" env DEBIAN_FRONTEND=noninteractive apt-get install -y -qq --no-install-recommends "${missing[@]}"
}

# quietly COMMAND...: shows the command's output only if it fails.
quietly() {
  local output
  output=$("$@" 2>&1) || {
    echo "$output" >&2
    return 1
  }
}

# configure FOLDER [CMAKE OPTION...]: a folder that is already configured keeps its generator.
configure() {
  local folder=$1
  shift
  if [[ ! -f $folder/CMakeCache.txt ]] && command -v ninja >/dev/null; then set -- -G Ninja "$@"; fi
  quietly cmake -S "$root" -B "$folder" "$@"
}

# compile FOLDER TARGET...
compile() {
  # Huge pages make the compilers a tenth faster.
  GLIBC_TUNABLES=${GLIBC_TUNABLES:-glibc.malloc.hugetlb=1} cmake --build "$1" --parallel "$jobs" --target "${@:2}"
}
