//! The words that `--renamed` does not take for names. A word that is reserved only in some places,
//! and that people use as a name elsewhere, is not listed. None is longer than 16 bytes.

/// For a language that has no list of its own.
pub(in crate::tokens::code) const COMMON: &str = "and begin break case catch class const continue def do elif else \
    elseif end enum fn for foreach func function goto if in let loop module not or proc procedure \
    return struct switch then try until var while";

pub(super) const C: &str = "alignas alignof asm auto bool break case char const continue default \
    defined do double else enum extern float for goto if inline int long register restrict return \
    short signed sizeof static static_assert struct switch typedef typeof union unsigned void \
    volatile while _Alignas _Alignof _Atomic _Bool _Complex _Generic _Noreturn _Static_assert \
    _Thread_local __asm__ __attribute__ __inline__ __typeof__ __volatile__";

pub(super) const CPP: &str = "and catch char8_t char16_t char32_t class co_await co_return \
    co_yield concept const_cast consteval constexpr constinit decltype delete dynamic_cast \
    explicit export final friend mutable namespace new noexcept not operator or override private \
    protected public reinterpret_cast requires static_cast template this thread_local throw try \
    typeid typename using virtual wchar_t xor";

pub(super) const OBJECTIVE_C: &str = "BOOL autoreleasepool catch class finally implementation in \
    instancetype interface nonatomic property protocol selector self super synchronized \
    synthesize throw try";

pub(super) const CSHARP: &str = "abstract as async await base bool break byte case catch char \
    checked class const continue decimal default delegate do double else enum event explicit \
    extern finally fixed float for foreach goto if implicit in int interface internal is lock \
    long nameof namespace new object operator out override params partial private protected \
    public readonly ref return sbyte sealed short sizeof stackalloc static string struct switch \
    this throw try typeof uint ulong unchecked unsafe ushort using var virtual void volatile \
    while yield";

pub(super) const JAVA: &str = "abstract assert boolean break byte case catch char class const \
    continue default do double else enum extends final finally float for goto if implements \
    import instanceof int interface long native new package private protected public return \
    short static strictfp super switch synchronized this throw throws transient try var void \
    volatile while";

pub(super) const KOTLIN: &str = "abstract as break by catch class companion const constructor \
    continue do else enum finally for fun if in inline interface internal is lateinit object \
    override package private protected public reified return sealed super suspend this throw try \
    typealias val var vararg when while";

pub(super) const SCALA: &str = "abstract case catch class def do else enum extends final finally \
    for given if implicit import lazy match new object override package private protected return \
    sealed super then this throw trait try type using val var while with yield";

pub(super) const GO: &str = "break case chan const continue default defer else fallthrough for \
    func go goto if import interface map package range return select struct switch type var";

pub(super) const RUST: &str = "as async await break const continue crate dyn else enum extern fn \
    for if impl in let loop match mod move mut pub ref return self Self static struct super trait \
    type unsafe use where while";

pub(super) const SWIFT: &str = "as associatedtype async await break case catch class continue \
    default defer deinit do else enum extension fallthrough fileprivate final for func guard if \
    import in init inout internal is lazy let mutating operator override private protocol public \
    repeat rethrows return self Self static struct subscript super switch throw throws try \
    typealias var weak where while";

pub(super) const DART: &str = "abstract as assert async await break case catch class const \
    continue default do dynamic else enum extends external factory final finally for if \
    implements in is late mixin new operator required rethrow return static super switch this \
    throw try typedef var void while with yield";

pub(super) const VERILOG: &str = "always always_comb always_ff assign endcase endfunction \
    endmodule initial inout input logic negedge output parameter posedge reg wire";

pub(super) const JAVASCRIPT: &str = "async await break case catch class const continue debugger \
    default delete do else export extends finally for function if import in instanceof let new \
    return static super switch this throw try typeof var void while with yield";

pub(super) const TYPESCRIPT: &str = "abstract any as boolean declare enum implements infer \
    interface keyof never number private protected public readonly satisfies string unknown";

pub(super) const PYTHON: &str = "and as assert async await break class continue def del elif else \
    except finally for from global if import in is lambda nonlocal not or pass raise return try \
    while with yield";

pub(super) const PHP: &str = "$this abstract and array as bool break callable case catch class \
    clone const continue declare default do echo else elseif empty endfor endforeach endif \
    endswitch endwhile extends final finally float fn for foreach function global goto if \
    implements include include_once instanceof insteadof int interface isset list namespace new \
    or parent print private protected public readonly require require_once return self static \
    string switch throw trait try unset use var void while xor yield";

pub(super) const RUBY: &str = "alias and begin break case class def defined do else elsif end \
    ensure for if in module next not or redo rescue retry return self super then undef unless \
    until when while yield";

pub(super) const PERL: &str = "and cmp continue defined die do else elsif eq eval for foreach ge \
    goto grep gt if last le local lt map my ne next not or our package print redo require return \
    split sub unless until use while xor";

pub(super) const LUA: &str = "and break do else elseif end for function goto if in local not or \
    repeat return then until while";

pub(super) const SHELL: &str = "break case continue declare do done elif else esac eval exec exit \
    export fi for function if in local readonly return select shift then trap unset until while";

pub(super) const SQL: &str = "add all alter and any as asc begin between bigint boolean by cascade \
    case cast char check column commit constraint create cross decimal declare default delete \
    desc distinct drop else end except exists fetch float for foreign from full function grant \
    group having if in index inner insert int integer intersect into is join key left like limit \
    not numeric offset on or order outer over partition primary procedure references return \
    returning returns right rollback select set smallint table then timestamp trigger truncate \
    union unique update using values varchar view when where while with";

pub(super) const FUNCTIONAL: &str = "case do else if in let module of then type";

pub(super) const ML: &str = "and begin done end exception for fun function match mutable open rec \
    sig struct to try val when while with";

pub(super) const LISP: &str = "and case cond def define defmacro defn defun defvar do fn if lambda \
    let loop not or progn recur setf setq unless when";
