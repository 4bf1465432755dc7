"""Names that a language or its library has taken, so that a generated function cannot have them.

Linking such a function replaces the library's for the whole program, or is silently passed over.
"""

from __future__ import annotations


def _each(template: str, *parts: str) -> list[str]:
    """``template`` with every word of ``parts[0]`` in its first slot, and so on; "." is none."""
    if not parts:
        return [template]
    filled = (template.replace("{}", word.strip("."), 1) for word in parts[0].split())
    return [name for each in filled for name in _each(each, *parts[1:])]


C_MATH = _each(
    "{}{}",
    """acos acosh asin asinh atan atan2 atanh cbrt ceil copysign cos cosh drem erf erfc exp
    exp10 exp2 expm1 fabs fdim finite floor fma fmax fmin fmod frexp gamma hypot ilogb isinf isnan
    j0 j1 jn ldexp lgamma llrint llround log log10 log1p log2 logb lrint lround modf nan nearbyint
    nextafter nexttoward pow remainder remquo rint round scalb scalbln scalbn significand sin sinh
    sqrt tan tanh tgamma trunc y0 y1 yn""",
    ". f l",
)
"""Those of math.h, which no variable may have either."""

# The rest of C11, and what POSIX and GCC add that a user might think of.
C_LIBRARY = [
    *_each(
        "{}",
        """abort abs alarm aligned_alloc alloca asctime assert at_quick_exit atexit atof atoi
        atol atoll bsearch btowc c16rtomb c32rtomb call_once calloc clearerr clock complex
        ctime difftime div exit fclose feof ferror fflush fgetpos fopen fread free freopen
        fseek fsetpos ftell fwide fwrite getenv gmtime imaxabs imaxdiv labs ldiv llabs lldiv
        localeconv localtime longjmp malloc mblen mbrlen mbrtoc16 mbrtoc32 mbrtowc mbsinit
        mbsrtowcs mbstowcs mbtowc mktime offsetof perror qsort quick_exit raise rand realloc
        remove rename rewind setbuf setjmp setlocale setvbuf signal srand stderr stdin
        stdout strerror system time timespec_get tmpfile tmpnam ungetc ungetwc wcrtomb
        wcsrtombs wcstombs wctob wctomb wctrans wctype accept access bcmp bcopy bind brk
        bzero close connect drand48 dup environ execl execv ffs fork getline getpid index
        isascii kill link listen mmap munmap nice open pause pipe poll pow10 random read
        recv rindex select send sincos sleep socket srandom stat stpcpy strdup strndup sync
        times toascii unlink wait write""",
    ),
    *_each(
        "c{}{}",
        "abs acos acosh arg asin asinh atan atanh cos cosh exp imag log onj pow proj real sin sinh "
        "sqrt tan tanh",
        ". f l",
    ),
    *_each("{}{}f", ". f s sn w fw sw v vf vs vsn vw vfw vsw", "print scan"),
    *_each("{}{}{}", ". f", "get put", "c s wc ws char wchar"),
    *_each(
        "{}{}",
        "is isw",
        "alnum alpha blank cntrl ctype digit graph lower print punct space upper xdigit",
    ),
    *_each("{}{}", "to tow", "lower upper ctrans"),
    *_each("{}{}", "mem wmem", "chr cmp cpy move set"),
    *_each(
        "{}{}",
        "str wcs",
        "cat chr cmp coll cpy cspn ftime len ncat ncmp ncpy pbrk rchr spn str tod tof toimax tok "
        "tol told toll toul toull toumax xfrm",
    ),
    *_each("fe{}{}", "clear get hold raise set test update", "env except exceptflag round"),
    *_each("cnd_{}", "broadcast destroy init signal timedwait wait"),
    *_each("mtx_{}", "destroy init lock timedlock trylock unlock"),
    *_each("thrd_{}", "create current detach equal exit join sleep yield"),
    *_each("tss_{}", "create delete get set"),
]

# The intrinsic subroutines of the standard and of GNU Fortran, which a plain ``call`` prefers.
FORTRAN_LIBRARY = _each(
    "{}",
    """abort alarm atomic_define atomic_ref backtrace chdir chmod cpu_time ctime date_and_time
    dtime etime execute_command_line exit fdate fget fgetc flush fput fputc free fseek fstat
    ftell gerror get_command get_command_argument get_environment_variable getarg getcwd
    getenv getlog gmtime hostnm idate itime kill link lstat ltime move_alloc mvbits perror
    random_init random_number random_seed rename second signal sleep srand stat symlnk
    system system_clock ttynam umask unlink""",
)

# The functions behind the operators, which MATLAB prefers for doubles.
OCTAVE_LIBRARY = _each(
    "{}",
    """and eq ge gt ldivide le lt minus mldivide mpower mrdivide mtimes ne not or plus power
    rdivide times uminus uplus""",
)
