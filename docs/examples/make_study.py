"""Writes the scan tutorial's simulated study to the current folder.

The files are study.bed, study.bim, study.fam and patients.tsv. Two variants raise the hazard, and
so do age and ancestry. Allele frequencies differ by ancestry, which confounds an unadjusted scan.
"""

from pathlib import Path

import numpy as np

SUBJECTS, VARIANTS = 800, 10_000
# For each variant with an effect: its allele's frequency, and the hazard ratio for each copy.
CAUSAL = {3_700: (0.3, 1.7), 7_800: (0.012, 10.0)}
# Of chromosomes 1 to 22, roughly, in millions of bases.
LENGTHS = np.linspace(245, 45, 22)

rng = np.random.default_rng(1)
second = np.arange(SUBJECTS) % 4 == 0  # A quarter have the second ancestry.
age = 40 + (40 * rng.random(SUBJECTS)).astype(int)

# Frequencies run from 0.002 to 0.5, so most alleles are rare.
frequency = 0.002 * 250 ** rng.random((VARIANTS, 1))
frequency = frequency * np.where(second, 0.5 + rng.random((VARIANTS, 1)), 1)
for variant, (its_frequency, _) in CAUSAL.items():
    frequency[variant] = its_frequency
copies = sum((rng.random(frequency.shape) < frequency).astype(np.uint8) for _ in range(2))

hazard = np.exp(0.04 * (age - 60) + 1.0 * second) / 200
for variant, (_, ratio) in CAUSAL.items():
    hazard *= ratio ** copies[variant]
death = -np.log(rng.random(SUBJECTS)) / hazard
last_seen = 12 + 48 * rng.random(SUBJECTS)

# A bed file packs four subjects into a byte: 3, 2 and 0 stand for 0, 1 and 2 copies.
codes = np.array([3, 2, 0], np.uint8)[copies].reshape(VARIANTS, -1, 4)
packed = (codes << np.array([0, 2, 4, 6], np.uint8)).sum(axis=2, dtype=np.uint8)
Path("study.bed").write_bytes(b"\x6c\x1b\x01" + packed.tobytes())

starts = np.cumsum(LENGTHS) - LENGTHS
with open("study.bim", "w") as bim:
    for variant, place in enumerate((np.arange(VARIANTS) + 0.5) * LENGTHS.sum() / VARIANTS):
        chromosome = np.searchsorted(starts, place)
        position = round(1e6 * (place - starts[chromosome - 1]))
        print(chromosome, f"snp{variant}", 0, position, "A", "G", sep="\t", file=bim)

with open("study.fam", "w") as fam, open("patients.tsv", "w") as table:
    print("id", "months", "died", "age", "ancestry", sep="\t", file=table)
    for i in range(SUBJECTS):
        print(f"P{i} P{i} 0 0 0 -9", file=fam)
        outcome = f"{min(death[i], last_seen[i]):.2f}", int(death[i] < last_seen[i])
        print(f"P{i}", *outcome, age[i], "south" if second[i] else "north", sep="\t", file=table)
