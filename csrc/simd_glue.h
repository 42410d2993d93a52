/* Name this header last, in a module whose loops are all in C: what Cython writes after it only checks and hands on
 * arguments, and compiles in half the time with less optimisation. */
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC optimize("O1")
#endif
