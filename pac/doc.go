// Package pac defines polarization-adjusted convolutional (PAC) codes and
// encodes with them.
//
// A payload and its CRC fill the information positions of a vector v in rising
// order; the other positions are zero. The vector u is v convolved with the
// generator, and the codeword is u F^(⊗n), with no bit reversal. A punctured
// code leaves out the first bits of that codeword.
//
// These conventions hold in every pacblock package:
//
//   - Payloads and codewords are packed into bytes top bit first, and a last
//     partial byte is padded with zeros. Functions that follow the paper's
//     algebra take one bit to a byte instead, and say so.
//   - An LLR is log(P(0)/P(1)): a positive value stands for bit 0.
//   - A generator is written in octal with g0 first: 133 is 1011011.
//   - A CRC is computed top bit first unless it is reflected. Either way, its
//     value follows the payload top bit first.
package pac
