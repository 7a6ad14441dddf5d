"""The decoder's error rates, on other seeds than the tests use: python -m benchmarks.decoder"""

from tests.support.fists import CASES, error_rate

if __name__ == "__main__":
    for name, fist in CASES.items():
        print(f"| {name} | {error_rate(range(4600, 4830), **fist):.2%} |", flush=True)
