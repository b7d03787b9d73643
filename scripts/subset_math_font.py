"""Cut STIX Two Math down to the characters that reports use: ``subset_math_font.py STIXTwoMath-Regular.ttf``.

The font is published at https://github.com/stipub/stixfonts. The result is embedded in every HTML report.
"""

import sys
from pathlib import Path

from fontTools import subset
from fontTools.ttLib import TTFont

TARGET = Path(__file__).resolve().parents[1] / "src/helmsym/_report/font/math.woff"
CHARACTERS = (
    "20-7E,A0,AC,AF-B1,B7,D7,F7,131,237,2C6-2DC,300-30C,332,391-3C9,3D1,3D5,3D6,3F1,3F5,2009,2013-2016,2020,"  # text
    "2026,2032-2034,203E,20D7,2102-2134,2190-2194,21A6,21D0-21D4,"  # primes, letter-like signs, arrows
    "2200-2211,2212,2213,2216-221E,2223-222E,223C,2243,2245,2248,2260-226B,2282-2287,2295,2297,22A4,22A5,22C5,"
    "22EE-22F1,2308-230B,23DE,23DF,27E8,27E9,27F5-27FA,"  # operators and brackets
    "1D400-1D467,1D49C-1D4B5,1D538-1D550,1D6E2-1D71B,1D7CE-1D7D7"  # bold, italic, script, double-struck
)


def use_script_primes(font):
    """A prime is set as a superscript, so it needs the large glyph that the font keeps for that; browsers miss it."""
    table = font["GSUB"].table
    feature = next(record.Feature for record in table.FeatureList.FeatureRecord if record.FeatureTag == "ssty")
    alternates = table.LookupList.Lookup[feature.LookupListIndex[0]].SubTable[0].alternates
    primes = {code: alternates[font.getBestCmap()[code]][0] for code in map(ord, "′″‴")}
    for characters in font["cmap"].tables:
        if characters.isUnicode():
            characters.cmap.update(primes)


if __name__ == "__main__":
    font = TTFont(sys.argv[1], recalcTimestamp=False)
    use_script_primes(font)
    cutter = subset.Subsetter(subset.Options(hinting=False, layout_features=[], name_IDs=[0, 1, 2, 5, 13, 14]))
    cutter.populate(unicodes=subset.parse_unicodes(CHARACTERS))
    cutter.subset(font)
    font.flavor = "woff"
    font.save(TARGET)
