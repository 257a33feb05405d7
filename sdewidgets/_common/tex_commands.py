"""The TeX that a lesson may use.

A lesson can come from a stranger, so this lists what is allowed. Nothing here makes a link, loads
anything, sets a style or a size, defines a macro, or repeats its argument as \\pmb does.
"""


def _commands(names: str) -> frozenset[str]:
    return frozenset(f"\\{name}" for name in names.split())


#: These stand for themselves, or for a small space, in text as well as in mathematics.
ESCAPES = _commands("{ } $ % & # _ , : ; ! quad qquad") | {"\\ "}
#: These may follow \left, \right and \big.
DELIMITERS = frozenset("()[]|/.<>") | _commands(
    """{ } | langle rangle lbrace rbrace lbrack rbrack lceil rceil lfloor rfloor
    vert Vert lvert rvert lVert rVert backslash uparrow downarrow"""
)
#: These may be followed by \limits or \nolimits.
OPERATORS = _commands(
    """sum prod int iint iiint oint bigcup bigcap bigoplus bigotimes
    arccos arcsin arctan arg cos cosh cot coth csc deg det dim exp gcd inf ker lg lim liminf limsup
    ln log max min Pr sec sin sinh sup tan tanh"""
)
SYMBOLS = _commands(
    """alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho sigma
    tau upsilon phi chi psi omega varepsilon vartheta varkappa varpi varrho varsigma varphi
    Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega
    aleph ell hbar imath jmath Re Im infty nabla partial prime emptyset varnothing angle triangle
    square top bot forall exists neg lnot dagger
    pm mp times div cdot ast star circ bullet oplus ominus otimes odot cap cup setminus
    wedge vee land lor
    lt gt le leq ge geq leqslant geqslant ne neq ll gg lesssim gtrsim approx sim simeq cong equiv
    asymp propto doteq triangleq coloneqq prec succ preceq succeq in notin ni subset supset subseteq
    supseteq perp parallel mid colon
    to gets mapsto implies impliedby iff leftarrow rightarrow leftrightarrow Leftarrow Rightarrow
    Leftrightarrow longleftarrow longrightarrow Longrightarrow nearrow searrow rightleftharpoons
    dots ldots cdots vdots ddots"""
)
#: These act on what follows, and so cannot be an argument or an index by themselves.
MODIFIERS = _commands("displaystyle textstyle scriptstyle rm bf it cal not bmod")
SIZES = _commands("big Big bigg Bigg bigl Bigl biggl Biggl bigr Bigr biggr Biggr bigm Bigm")
FONTS = _commands("mathrm mathit mathbf mathsf mathtt mathbb mathcal mathscr mathfrak boldsymbol")
#: The argument of these is text.
TEXTS = _commands("text textrm textit textbf textsf texttt mbox")
FRACTIONS = _commands("frac dfrac tfrac binom")
#: These set something above or below their argument.
ACCENTS = _commands(
    """hat widehat tilde widetilde bar vec dot ddot check breve overline underline overbrace
    underbrace overrightarrow xrightarrow"""
)
STACKS = _commands("overset underset stackrel")
ONE_ARGUMENT = FONTS | ACCENTS | _commands("sqrt operatorname mathop mathrel mathbin boxed pmod")
TWO_ARGUMENTS = FRACTIONS | STACKS
STRUCTURE = _commands("begin end left middle right limits nolimits \\")
ENVIRONMENTS = (
    *("aligned", "gathered", "split", "cases", "array"),
    *("matrix", "pmatrix", "bmatrix", "Bmatrix", "vmatrix", "Vmatrix", "smallmatrix"),
)
ALONE = ESCAPES | DELIMITERS | OPERATORS | SYMBOLS
COMMANDS = frozenset(
    name
    for name in ALONE | MODIFIERS | SIZES | TEXTS | ONE_ARGUMENT | TWO_ARGUMENTS | STRUCTURE
    if name.startswith("\\")
)
