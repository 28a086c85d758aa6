"""How the inner loops are compiled.

Without Numba's runtime a function cannot use the heap, and counts no references to its arrays.
"""

from numba import njit
from numba.extending import register_jitable

heapless = njit(cache=True, nogil=True, _nrt=False, error_model="numpy", no_cfunc_wrapper=True)
# These two are for functions that only compiled code calls. They compile faster.
internal = register_jitable(_nrt=False, error_model="numpy", no_cfunc_wrapper=True)
inlined = register_jitable(_nrt=False, error_model="numpy", no_cfunc_wrapper=True, forceinline=True)
