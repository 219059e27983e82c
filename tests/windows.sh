#!/usr/bin/env bash
# Runs a program of a Windows virtual environment under Wine, on the code in the current folder:
#   tests/windows.sh DIR python -m pytest
# The first call builds DIR. That needs Wine 8 or later (or root, to install it), micromamba and binutils.
set -euo pipefail
mkdir -p "$1"
dir=$(realpath "$1")
shift
export WINEPREFIX=$dir/prefix WINEDEBUG=-all LC_ALL=C.UTF-8
# NumPy calls a function that Wine 8's C runtime lacks, so conda-forge's is used. Mono, Gecko and the debugger are off.
export WINEDLLOVERRIDES="ucrtbase=n,b;mscoree,mshtml,winedbg.exe="
unset PYTHONDONTWRITEBYTECODE CI
packages=$dir/venv/Lib/site-packages

windows() { wine "$@" </dev/null 2>&1 | cat; }

if [ ! -e "$dir/ready" ]; then
    command -v wine >/dev/null || { apt-get update -qq; apt-get install -y -qq --no-install-recommends wine wine64; }
    rm -rf "$dir/python" "$dir/venv"
    micromamba create -q -y -r "$dir/mamba" -p "$dir/python" --platform win-64 --override-channels -c conda-forge python=3.11
    rm -rf "$dir/python/lib" "$dir/mamba"  # Windows would take lib for Lib
    wine winecfg -v win10 </dev/null >/dev/null 2>&1
    # Wheels built with Rust want a DLL that Wine 8 lacks. This one forwards the only call that they make.
    printf 'LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng=advapi32.SystemFunction036\n' >"$dir/random.def"
    ld -m i386pep --shared -e 0 -o "$WINEPREFIX/drive_c/windows/system32/bcryptprimitives.dll" "$dir/random.def"
    windows "$dir/python/python.exe" -m venv --without-pip "$dir/venv"
    python3 -m venv "$dir/tools"
    "$dir/tools/bin/pip" install -q uv
    touch "$dir/ready"
fi

if [ pyproject.toml -nt "$dir/installed" ]; then
    # pip would choose the dependencies of Linux even with --platform; uv reads the markers as Windows does.
    "$dir/tools/bin/uv" pip install -q --python-version 3.11 --python-platform x86_64-pc-windows-msvc \
        --target "$packages" -r pyproject.toml --extra test
    # Windows' clock moves 64 times a second. Wine's is finer, and Dask waits for ever to see it stand still.
    echo 'import time; time.time = lambda fine=time.time: fine() // (1 / 64) / 64' >"$packages/coarse_clock.pth"
    touch "$dir/installed"
fi

echo "Z:$PWD" >"$packages/wearplan.pth"
ln -sfn "$PWD/pipelines" "$packages/wearplan"
[ $# = 0 ] || windows "$dir/venv/Scripts/$1.exe" "${@:2}"
