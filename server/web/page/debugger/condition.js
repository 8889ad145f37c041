// What the condition code means. That depends on the instruction which set it, so the latest instructions are looked
// through for one that does.

const SIGN = ["the result is zero", "the result is negative", "the result is positive", "the result overflowed"];
const ORDER = ["the operands are equal", "the first operand is low", "the first operand is high"];

/** @type {[string, string[]][]} Mnemonics, and what each of the codes from 0 means after them. */
const MEANINGS = [
  ["A AH AR S SH SR LTR LCR LPR LNR SLA SRA SLDA SRDA AP SP ZAP SRP ED EDMK", SIGN],
  ["AD ADR AE AER AU AUR AW AWR AXR SD SDR SE SER SU SUR SW SWR SXR", SIGN],
  ["LTDR LTER LCDR LCER LPDR LPER LNDR LNER", SIGN],
  ["C CH CR CL CLR CLI CLC CLM CLCL CP CD CDR CE CER", ORDER],
  ["N NR NI NC O OR OI OC X XR XI XC", ["the result is zero", "the result is not zero"]],
  ["AL ALR SL SLR", ["zero, no carry", "not zero, no carry", "zero, with a carry", "not zero, with a carry"]],
  ["TM", ["the bits tested are all zeros", "the bits tested are mixed", "", "the bits tested are all ones"]],
  ["TRT", ["no byte was found", "a byte was found before the last", "the last byte was found"]],
  ["ICM", ["the bits inserted are all zeros", "the first bit inserted is one", "the first bit inserted is zero"]],
  ["MVCL", ["the lengths are equal", "the first length is less", "the first length is more", "the operands overlap"]],
  ["CS CDS", ["equal, so it was stored", "not equal, so it was loaded"]],
  ["XREAD", ["a line was read", "there are no more lines"]],
  ["XDECI", ["the number is zero", "the number is negative", "the number is positive", "there was no number"]],
  ["TS", ["the first bit was zero", "the first bit was one"]],
];

/** These may set the code in ways of their own. An operation that the machine lacks is shown as DC. */
const UNKNOWN = ["EX", "SVC", "SPM", "STCK", "XHEXI", "DC"];
const IN_GENERAL = ["equal, or zero", "low, or negative", "high, or positive", "overflow, or all ones"];

/** The extended branches that each code would take. */
export const BRANCHES = ["BE BZ BNH BNL", "BL BM BNE BNZ BNH", "BH BP BNE BNZ BNL", "BO BNE BNZ BNH BNL"];

/**
 * @param {number} code
 * @param {(string | null)[]} trail the latest instructions, the last first
 */
export function meaningOf(code, trail) {
  for (const instruction of trail) {
    const [mnemonic] = instruction?.split(" ") ?? UNKNOWN;
    if (UNKNOWN.includes(mnemonic)) break;
    const meanings = MEANINGS.find(([mnemonics]) => mnemonics.split(" ").includes(mnemonic))?.[1];
    if (meanings) return meanings[code] ? `after ${mnemonic}, ${meanings[code]}` : IN_GENERAL[code];
  }
  return IN_GENERAL[code];
}
