"""What the robots send."""

import random
from string import ascii_uppercase, digits

# The order in which most Koch courses teach the signs. Lesson 1 has the first two.
KOCH = "KMURESNAPTLWI.JZ=FOY,VG5/Q92H38B?47C1D60X"

_WORDS = """
    THE AND YOU FOR ARE BUT NOT ALL CAN HAD HER WAS ONE OUR OUT DAY GET HAS HOW NEW NOW OLD SEE TWO
    WAY WHO ITS LET PUT SAY TOO USE THAT WITH HAVE THIS WILL YOUR FROM THEY KNOW WANT BEEN GOOD MUCH
    SOME TIME VERY WHEN COME HERE JUST LIKE LONG MAKE MANY MORE ONLY OVER TAKE THAN THEM WELL WERE
    WHAT YEAR WORK BACK HOME ABOUT AFTER COULD EVERY FIRST GREAT HOUSE NEVER OTHER RIGHT SMALL STILL
    THEIR THERE THINK THREE WATER WHERE WHICH WOULD NAME RIG ANT WIRE KEY BAND POWER WATTS DIPOLE
    RADIO SIGNAL COPY REPORT THANKS RAIN SNOW WIND SUNNY CLOUDY COLD WARM MORNING EVENING NIGHT CLUB
    FRIEND HOPE SOON FINE TNX PSE QTH QSL QRM QSB RST WX HW FB OM YL ES UR CUL
"""
WORDS = _WORDS.split()

NAMES = ("BOLT", "COG", "RIVET", "SPARK", "GIZMO", "RELAY", "TIN", "VOLT", "RUSTY", "SERVO")
PLACES = (
    "OSLO",
    "LIMA",
    "PERTH",
    "YORK",
    "BERN",
    "KYOTO",
    "QUITO",
    "RENO",
    "CORK",
    "TURIN",
    "ACCRA",
)

_PREFIXES = "K W N AA KB WA VE G M EI F DL PA ON I EA SM LA OH OK SP UA JA VK ZL ZS PY LU 9A 4X"


def koch_group(rng: random.Random, lesson: int) -> str:
    """The newest sign comes more often, as it is the one to learn."""
    weights = [1.0] * lesson + [max(1, lesson / 4)]
    return "".join(rng.choices(KOCH[: lesson + 1], weights, k=5))


def callsign(rng: random.Random) -> str:
    suffix = "".join(rng.choices(ascii_uppercase, k=rng.choice((2, 3, 3))))
    portable = "/P" * (rng.random() < 0.1)
    return rng.choice(_PREFIXES.split()) + rng.choice(digits) + suffix + portable
