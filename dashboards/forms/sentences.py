"""What the settings' checks say, as templates that can be translated.

`low`, `high` and `amount` are shown in the reader's units; `key` and `other` by their labels.
A sentence that is not here is shown in English.
"""

from daq.messages import Text

MISSING = Text("is missing")

# By pydantic's type of error.
BOUNDS = {
    "greater_than": Text("must be more than {limit}"),
    "greater_than_equal": Text("must be at least {limit}"),
    "less_than": Text("must be less than {limit}"),
    "less_than_equal": Text("must be at most {limit}"),
}
BY_TYPE = {
    "float_parsing": Text("must be a number, with no unit"),
    "float_type": Text("must be a number, with no unit"),
    "finite_number": Text("must be a number, with no unit"),
    "int_parsing": Text("must be a whole number"),
    "int_type": Text("must be a whole number"),
    "int_from_float": Text("must be a whole number"),
    "string_too_long": Text("is too long"),
    "too_long": Text("is too long"),
    "string_too_short": Text("must not be empty"),
    "too_short": Text("must not be empty"),
    "literal_error": Text("must be one of the choices"),
    "date_from_datetime_parsing": Text("must be a date"),
    "date_parsing": Text("must be a date"),
    "date_type": Text("must be a date"),
}

# What speaks of a file's text, and how a form says it.
REWORDED = {
    'needs a calibration, or the unit it is read in, such as unit = "mm"': Text(
        "type the unit that it is read in, or give it a calibration"
    ),
    "needs {key}, which the rig file does not give": Text("needs {key}; fill that in"),
}

# The first that fits is taken.
SENTENCES = [
    MISSING,
    Text('{text} needs a unit, such as "{example}"'),
    Text('"{text}" does not start with a number'),
    Text('"{text}" is not a unit that georig knows'),
    Text('"{text}" is not a unit of {quantity} (such as {example})'),
    Text('"{text}" is too large'),
    Text('the comma in "{text}" is ambiguous: use a decimal point or no comma'),
    Text("must be from {low} to {high} or {amount}"),
    Text("must be from {low} to {high}"),
    Text("must be more than zero"),
    Text("must not be zero"),
    Text('"{text}" must not be negative'),
    Text("must be in a unit such as {example}"),
    Text("must be two amounts, such as {example}"),
    Text("the two amounts must differ"),
    Text('"{text}" and "{second}" need units of one quantity'),
    Text("must rise, or fall, from each point to the next"),
    Text("is before date"),
    Text("needs a calibration or a range; or, if on/off, safe = true or false"),
    Text("{point} of {device} works in {quantity}, but the raw value here is {second}"),
    Text("needs {text}, but {point} gives {second}; narrow its range"),
    Text("is not an address; write {example}"),
    Text("needs a port; write {example}"),
    Text("{device} is reached by {example}"),
    Text("{device} has none"),
    Text("{device} counts in steps of {amount}"),
    Text("{device} is in use by another georig; stop that first"),
    Text("must be 1 to 247 on a serial bus"),
    Text("must be at least two scans, {amount}"),
    Text("is above the rig's rate, {amount}"),
    Text("a name is a lower-case letter, then up to 39 letters, digits or _"),
    Text("is missing, or has no device"),
    Text("is missing; a test needs it or {other}"),
    Text("is missing; it turns jack_pressure into a load"),
    Text("is missing; without it the load cannot come off"),
    Text("is missing, so its gauges mean nothing"),
    Text("has no gauges; name them {example}"),
    Text("is above the cylinder's rating, {amount}"),
    Text("must be less than the cylinder's diameter"),
    Text("must lie between the bore's and the cylinder's"),
    Text("its peak is beyond the range of {text}"),
    Text('must be a pressure of zero, "0 kPa"'),
    Text("must be true, which is open; if the valve opens without power, add invert = true"),
    Text('must be "0 %" or false, so that the load is held'),
    Text("is above {amount}"),
    Text("is below the programme's peak with its tolerance, {amount}"),
    Text("the programme's peak, {amount}, is more than {text}"),
    Text("needs {key}, not given here"),
    Text("is shorter than hold"),
    Text("they end at {low}, above the toe at {high}"),
    Text("must be below the one before, and within the pile"),
    Text("each must be deeper than the one before"),
    Text("must be in order of depth, and above the last stage"),
    Text("they end above the last stage"),
    Text("is more than the bar's yield load"),
    Text("is missing; the staged model needs it"),
    Text("the staged model takes level ground only"),
    Text("the staged model takes dry ground only"),
    Text("the mesh must reach below the floor and every nail"),
    Text("must be flatter than the face"),
    Text("must be at least twice the modulus"),
    Text("must be more than the hole's radius"),
    Text("must be less than {key}"),
    Text("give cohesion, or adhesion, or spt_n to estimate the adhesion from"),
    Text("give {key}, or spt_n to estimate it from"),
    Text("give either modulus or axial_stiffness (EA)"),
    Text("give max_settlement, max_residual or max_creep_rate"),
    Text("give {key} or {other}, not both"),
    Text("is missing: say at which load the limit holds"),
    Text("friction_angle and cohesion are both zero, so it has no strength"),
    Text("there is no {text}; did you mean {example}?"),
    Text("there is no {text}; choose from {example}"),
    Text("unknown key; {hint}"),
    Text('"{text}" must be {quantity}'),
    Text("{name} gives no good reading: {text}"),
    Text("this fit needs at least {count} different reference values"),
    Text("the reading hardly changed with the reference; is it the right sensor?"),
]
