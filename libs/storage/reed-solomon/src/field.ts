// GF(2^8), modulo x^8 + x^4 + x^3 + x^2 + 1. A sum is an XOR, and every element but 0 is a power of 2.

const POLYNOMIAL = 0x11d;
const ORDER = 255;

const powers = new Uint8Array(ORDER);
const logarithms = new Uint8Array(ORDER + 1);
for (let exponent = 0, value = 1; exponent < ORDER; exponent++) {
  powers[exponent] = value;
  logarithms[value] = exponent;
  value = (value << 1) ^ (value & 0x80 ? POLYNOMIAL : 0);
}

const log = (value: number): number => logarithms[value] as number;
const exp = (exponent: number): number => powers[exponent % ORDER] as number;

export function multiply(a: number, b: number): number {
  return a && b && exp(log(a) + log(b));
}

export function divide(a: number, b: number): number {
  if (b === 0) throw new RangeError('Division by zero');
  return a && exp(log(a) + ORDER - log(b));
}

export function power(base: number, exponent: number): number {
  return exponent === 0 ? 1 : base && exp(log(base) * exponent);
}
