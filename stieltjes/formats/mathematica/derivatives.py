"""Lists of equations, derivative == linear combination, as SeaSyde saves them and DSolve takes them."""

from stieltjes_core.algebra import Expression, Row
from stieltjes_core.algebra.expression import Compound
from stieltjes_core.errors import InputError

from .entries import Entries, Saved
from .integrals import integral_of
from .reader import arguments_of, integers_of, symbol_of


def read_equations(equations: tuple[Expression, ...], entries: Entries) -> Saved:
    """The functions are the masters of their names, or else the masters in the order of their derivatives."""
    sides = [_sides(equation, number) for number, equation in enumerate(equations, 1)]
    functions = {_name(function): function for function, _, _, _ in sides}
    if len(functions) != entries.size:
        raise InputError(
            f"the equations are for {len(functions)} functions, but there are {entries.size} masters"
        )
    order = list(entries.masters if functions.keys() == set(entries.masters) else functions)
    variables = sides[0][1]

    def unknown(node: Compound) -> str | None:
        name = _name(node.head)
        return name if name in functions and tuple(map(symbol_of, node.arguments)) == variables else None

    forms, zero = entries.forms.with_unknowns(unknown), entries.ring.number(0)
    rows: dict[str, dict[str, Row]] = {}
    for number, (function, arguments, variable, right) in enumerate(sides, 1):
        try:
            terms = forms.terms(right)
        except InputError as error:
            raise InputError(f"equation {number}: {error.message}") from None
        if None in terms or arguments != variables:
            raise InputError(f"equation {number} must be homogeneous, and in the variables of the first")
        row = tuple(terms.get(name, zero) for name in order)
        if rows.setdefault(variable, {}).setdefault(_name(function), row) != row:
            raise InputError(f"equation {number} gives a second value to a derivative")
    for variable, found in rows.items():
        if absent := [name for name in order if name not in found]:
            raise InputError(f"no equation gives the derivative of {absent[0]} by {variable}")
    heads = [
        head for name in order if isinstance(head := functions[name], Compound) and head.head != "Subscript"
    ]
    indices = [integral.indices for head in heads if (integral := integral_of(head))]
    return Saved(
        {variable: tuple(found[name] for name in order) for variable, found in rows.items()},
        indices if len(indices) == len(order) else [],
    )


def _name(function: str | Compound) -> str:
    return function if isinstance(function, str) else function.text


def _sides(
    equation: Expression, number: int
) -> tuple[str | Compound, tuple[str | None, ...], str, Expression]:
    """Of Derivative[0, 1][f][x, y] == right: f, its variables, y and the right side."""
    sides = arguments_of(equation, "Equal") or ()
    left = sides[0].node if len(sides) == 2 else None
    derived = left.head if left else None
    if (
        left
        and isinstance(derived, Compound)
        and isinstance(derived.head, Compound)
        and len(derived.arguments) == 1
    ):
        orders = integers_of(derived.head.arguments) if derived.head.head == "Derivative" else None
        variables = tuple(map(symbol_of, left.arguments))
        function = derived.arguments[0].node or symbol_of(derived.arguments[0])
        is_first = orders and sorted(orders) == [0] * (len(variables) - 1) + [1] and variables
        if orders and is_first and function and (variable := variables[orders.index(1)]):
            return function, variables, variable, sides[1]
    raise InputError(f"equation {number} does not give the first derivative of a function by one variable")
