"""Where Kontur Population is published, and how to recognize and credit it."""

import re

WORLD_URL = (
    "https://geodata-eu-central-1-kontur-public.s3.amazonaws.com"
    "/kontur_datasets/kontur_population_20231101_r6.gpkg.gz"
)
KONTUR_CREDIT = "Population: Kontur Population, © Kontur (kontur.io), CC BY 4.0"
KONTUR_FILES = (
    "kontur_population_20231101_r6.gpkg.gz for the world at resolution 6, or a country's file, "
    "such as kontur_population_CN_20231101.gpkg.gz, at resolution 8"
)


def credit_for(file_name: str) -> str:
    """The line that maps print for a population file."""
    # Nothing inside Kontur's files names their maker, so the published file name is the only sign.
    is_kontur = re.match(r"kontur[\W_]", file_name, re.IGNORECASE)
    return KONTUR_CREDIT if is_kontur else f"Population: {file_name}"
