// Writing numbers.

// By the number of decimals. They are slow to make, and so are kept.
const FORMATS = [];

/** A probability. One that is only nearly 0 or 1 is never written as if it were exactly so. */
export function chanceText(chance, digits = 3) {
  const smallest = 10 ** -digits;
  const rounding = 1e-12;
  if (chance > 0 && chance < smallest / 2) return `<${smallest.toFixed(digits)}`;
  if (chance < 1 - rounding && chance >= 1 - smallest / 2) return `>${(1 - smallest).toFixed(digits)}`;
  return Math.max(chance, 0).toFixed(digits);
}

/** A number in a formula. It has four figures, unless they would make a rate that is only nearly 1 look certain. */
export function coefficientText(size) {
  const short = Number(size.toPrecision(4));
  return String(short === 1 ? Number(size.toPrecision(12)) : short);
}

/** With a true minus sign and commas between thousands. Python sends null for a number that it does not have. */
export function numberText(number, digits = 0) {
  if (number === null || !Number.isFinite(number)) return "–";
  const options = { minimumFractionDigits: digits, maximumFractionDigits: digits, signDisplay: "negative" };
  FORMATS[digits] ??= new Intl.NumberFormat("en", options);
  return FORMATS[digits].format(number).replace("-", "−");
}

export function percentText(share, digits = 0) {
  return `${numberText(100 * share, digits)}%`;
}

/** In a slider's format, as Python writes them: "d", ".2f", ".0%" or "+.0%". */
export function formatted(number, format) {
  const digits = Number(format.match(/\.(\d+)/)?.[1] ?? 0);
  const sign = format.startsWith("+") && number > 0 ? "+" : "";
  return sign + (format.endsWith("%") ? percentText(number, digits) : numberText(number, digits));
}

export function sum(numbers) {
  return numbers.reduce((total, number) => total + number, 0);
}

export function clamp(number, least, most) {
  return Math.min(Math.max(number, least), most);
}
