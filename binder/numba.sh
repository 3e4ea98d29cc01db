# numba keys its cache on the processor, and an image is built on one machine and run on another.
export NUMBA_CPU_NAME=generic
export NUMBA_CPU_FEATURES=""
export NUMBA_CACHE_DIR="$HOME/.cache/epclab-numba"
