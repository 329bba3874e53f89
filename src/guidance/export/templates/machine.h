/* WebAssembly's arithmetic and memory, in C. No name here has an underscore, so none can meet one of the header's. */
#include <math.h>
#include <stdint.h>
#include <string.h>

/* Each operation must be rounded once, to a double. */
#if defined(__FAST_MATH__) || (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__)
#error "A guide needs IEEE arithmetic. Compile this file without -ffast-math, -Ofast and -ffinite-math-only."
#endif
#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ != __ORDER_LITTLE_ENDIAN__
#error "A guide's memory is little-endian."
#endif
_Static_assert(sizeof(double) == 8 && sizeof(double_t) == 8, "A guide needs 64-bit doubles. On x86, use -msse2 -mfpmath=sse.");
_Static_assert(sizeof(int) == 4, "A guide needs a 32-bit int.");
#if defined(__GNUC__) && !defined(__clang__)
/* Its vectorizer can fuse a product with a sum, whatever fp-contract says. */
#pragma GCC optimize("fp-contract=off", "no-tree-vectorize")
#elif defined(_MSC_VER) && !defined(__clang__)
#pragma fp_contract(off)
#else
#pragma STDC FP_CONTRACT OFF
#endif

typedef uint32_t u32;
typedef uint64_t u64;
typedef int32_t s32;
typedef int64_t s64;

#define M ((unsigned char *)g->memory)

/* Where WebAssembly would trap. No measurement leads there: it means that the guide's memory has been damaged. */
#if defined(APSIS_TRAP)
#define TRAP() for (;;) APSIS_TRAP
#elif defined(__GNUC__)
#define TRAP() __builtin_trap()
#else
#define TRAP() for (;;) (void)*(volatile unsigned char *)M
#endif

#if defined(__GNUC__)
#define HELPER static inline __attribute__((unused))
#define APART __attribute__((noinline))
#else
#define HELPER static inline
#define APART
#endif

HELPER u64 toBits(double a) { u64 bits; memcpy(&bits, &a, 8); return bits; }
HELPER double fromBits(u64 bits) { double a; memcpy(&a, &bits, 8); return a; }
HELPER u32 toSigned(double a) { return a >= 2147483647.0 ? 0x7fffffffu : a > -2147483648.0 ? (u32)(s32)a : a == a ? 0x80000000u : 0; }
HELPER u32 toUnsigned(double a) { return a >= 4294967295.0 ? 0xffffffffu : a > 0 ? (u32)a : 0; }
HELPER u32 quotient(u32 a, u32 b) { return b == 0 ? 0 : b == 0xffffffffu ? 0 - a : (u32)((s32)a / (s32)b); }
HELPER u32 modulo(u32 a, u32 b) { return b == 0 || b == 0xffffffffu ? 0 : (u32)((s32)a % (s32)b); }

/* Unlike fmin and fmax, these pass a NaN on, and put -0 below +0. */
HELPER double least(double a, double b) { return a < b ? a : b < a ? b : a == b ? fromBits(toBits(a) | toBits(b)) : a + b; }
HELPER double most(double a, double b) { return a > b ? a : b > a ? b : a == b ? fromBits(toBits(a) & toBits(b)) : a + b; }

/* A vec is two doubles, or their bits. A comparison gives all ones or all zeros in each lane. */
#if defined(__GNUC__) && !defined(APSIS_PLAIN_C)
typedef double vec __attribute__((vector_size(16)));
typedef u64 uvec __attribute__((vector_size(16)));
typedef s64 svec __attribute__((vector_size(16)));
typedef u32 __attribute__((may_alias)) storedI;
typedef u64 __attribute__((may_alias)) storedL;
typedef double __attribute__((may_alias)) storedD;
typedef double storedV __attribute__((vector_size(16), may_alias, aligned(8)));

#define GETI(p) (*(const storedI *)(const void *)(p))
#define GETL(p) (*(const storedL *)(const void *)(p))
#define GETD(p) (*(const storedD *)(const void *)(p))
#define GETV(p) ((vec)*(const storedV *)(const void *)(p))
#define PUTI(p, a) (*(storedI *)(void *)(p) = (a))
#define PUTL(p, a) (*(storedL *)(void *)(p) = (a))
#define PUTD(p, a) (*(storedD *)(void *)(p) = (a))
#define PUTV(p, a) (*(storedV *)(void *)(p) = (a))

#define LANE(a, i) ((a)[i])
#define BITS(a, i) (((uvec)(a))[i])
HELPER vec ofLanes(double a, double b) { return (vec){a, b}; }
HELPER vec ofBits(u64 a, u64 b) { return (vec)(uvec){a, b}; }

#define ADD(a, b) ((a) + (b))
#define SUB(a, b) ((a) - (b))
#define MUL(a, b) ((a) * (b))
#define DIV(a, b) ((a) / (b))
#define EQ(a, b) ((vec)((a) == (b)))
#define NE(a, b) ((vec)((a) != (b)))
#define LT(a, b) ((vec)((a) < (b)))
#define LE(a, b) ((vec)((a) <= (b)))
#define NOT(a) ((vec)~(uvec)(a))
#define AND(a, b) ((vec)((uvec)(a) & (uvec)(b)))
#define OR(a, b) ((vec)((uvec)(a) | (uvec)(b)))
#define XOR(a, b) ((vec)((uvec)(a) ^ (uvec)(b)))
#define ADDBITS(a, b) ((vec)((uvec)(a) + (uvec)(b)))
#define SUBBITS(a, b) ((vec)((uvec)(a) - (uvec)(b)))
#define SHL(a, n) ((vec)((uvec)(a) << (u64)(n)))
#define SHR(a, n) ((vec)((uvec)(a) >> (u64)(n)))
#define SAR(a, n) ((vec)((svec)(a) >> (s64)(n)))

#if defined(__clang__)
#define PICK(a, b, i, j) __builtin_shufflevector(a, b, i, j)
#else
#define PICK(a, b, i, j) __builtin_shuffle(a, b, (svec){i, j})
#endif

#if defined(__SSE2__) && defined(__has_builtin)
#if __has_builtin(__builtin_ia32_sqrtpd) && __has_builtin(__builtin_ia32_minpd)
#define roots(a) __builtin_ia32_sqrtpd(a)
#define smaller(a, b) __builtin_ia32_minpd(b, a)
#define larger(a, b) __builtin_ia32_maxpd(b, a)
#endif
#endif

#else
typedef struct { double lane[2]; } vec;

#define ACCESS(type, get, put) \
  HELPER type get(const unsigned char *p) { type a; memcpy(&a, p, sizeof a); return a; } \
  HELPER void put(unsigned char *p, type a) { memcpy(p, &a, sizeof a); }
ACCESS(u32, GETI, PUTI)
ACCESS(u64, GETL, PUTL)
ACCESS(double, GETD, PUTD)
ACCESS(vec, GETV, PUTV)

#define LANE(a, i) ((a).lane[i])
#define BITS(a, i) toBits(LANE(a, i))
HELPER vec ofLanes(double a, double b) { return (vec){{a, b}}; }
HELPER vec ofBits(u64 a, u64 b) { return ofLanes(fromBits(a), fromBits(b)); }

#define ARITHMETIC(name, op) HELPER vec name(vec a, vec b) { return ofLanes(LANE(a, 0) op LANE(b, 0), LANE(a, 1) op LANE(b, 1)); }
#define COMPARISON(name, op) HELPER vec name(vec a, vec b) { return ofBits(0 - (u64)(LANE(a, 0) op LANE(b, 0)), 0 - (u64)(LANE(a, 1) op LANE(b, 1))); }
#define BITWISE(name, op) HELPER vec name(vec a, vec b) { return ofBits(BITS(a, 0) op BITS(b, 0), BITS(a, 1) op BITS(b, 1)); }
#define SHIFT(name, type, op) HELPER vec name(vec a, u32 n) { return ofBits((u64)((type)BITS(a, 0) op n), (u64)((type)BITS(a, 1) op n)); }
ARITHMETIC(ADD, +)
ARITHMETIC(SUB, -)
ARITHMETIC(MUL, *)
ARITHMETIC(DIV, /)
COMPARISON(EQ, ==)
COMPARISON(NE, !=)
COMPARISON(LT, <)
COMPARISON(LE, <=)
BITWISE(AND, &)
BITWISE(OR, |)
BITWISE(XOR, ^)
BITWISE(ADDBITS, +)
BITWISE(SUBBITS, -)
SHIFT(SHL, u64, <<)
SHIFT(SHR, u64, >>)
SHIFT(SAR, s64, >>)
HELPER vec NOT(vec a) { return ofBits(~BITS(a, 0), ~BITS(a, 1)); }
HELPER vec PICK(vec a, vec b, int i, int j) { return ofLanes(LANE(i < 2 ? a : b, i & 1), LANE(j < 2 ? a : b, j & 1)); }
#endif

typedef struct { vec r0, r1; } twoVecs;

HELPER vec splat(double a) { return ofLanes(a, a); }
HELPER vec withLane(vec a, int i, double b) { LANE(a, i) = b; return a; }
HELPER u32 wordOf(vec a, int i) { return (u32)(BITS(a, i / 2) >> i % 2 * 32); }
HELPER vec withWord(vec a, int i, u32 b) { memcpy((unsigned char *)&a + 4 * i, &b, 4); return a; }
HELPER u32 anyBit(vec a) { return (BITS(a, 0) | BITS(a, 1)) != 0; }
HELPER vec blend(vec a, vec b, vec mask) { return OR(AND(a, mask), AND(b, NOT(mask))); }
HELPER vec negated(vec a) { return XOR(a, splat(-0.0)); }
HELPER vec magnitudes(vec a) { return AND(a, NOT(splat(-0.0))); }

#define EACH(name, f) HELPER vec name(vec a) { return ofLanes(f(LANE(a, 0)), f(LANE(a, 1))); }
EACH(ceilings, ceil)
EACH(floors, floor)
EACH(truncated, trunc)
EACH(nearest, rint)
#ifndef roots
EACH(roots, sqrt)
HELPER vec smaller(vec a, vec b) { return blend(b, a, LT(b, a)); }
HELPER vec larger(vec a, vec b) { return blend(b, a, LT(a, b)); }
#endif

/* The two orders differ only for zeros of both signs, and for a NaN. That must keep its low bits clear, as a sum does. */
HELPER vec unlessNaN(vec result, vec a, vec b) { return blend(result, ADD(a, b), AND(EQ(a, a), EQ(b, b))); }
HELPER vec minima(vec a, vec b) { return unlessNaN(OR(smaller(a, b), smaller(b, a)), a, b); }
HELPER vec maxima(vec a, vec b) { return unlessNaN(AND(larger(a, b), larger(b, a)), a, b); }
