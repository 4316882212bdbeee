// The hand-set constants of seeding, banding and placing. Scores are in half bits, and lengths in
// bases.
#pragma once

#include <cstddef>
#include <cstdint>

namespace cpalign::tuning {

// Seeds

// The log-odds of DNA that is 75% identical and prefers transitions.
constexpr int kIdentityScore = 3, kTransitionScore = -2, kTransversionScore = -5;
// The mean score of a base in DNA that is 88% identical. A seed that averages more is *close*.
constexpr float kCloseScore = 2.2f;
// An extension ends this far below its best: four transversions.
constexpr int kXDrop = 20;
// A k-mer with more than kMostCopies is skipped as a repeat: in a smaller box it may be unique. A
// read or a contig allows kMostReadCopies; with half of that, one noisy read in 750 is surely on
// the wrong gene of a panel. After so many bases with no rarer k-mer, a common one gives so many of
// its copies. As many copies of a stretch are searched closely.
constexpr int kMostCopies = 4, kMostReadCopies = 64;
// Inside a close seed, a look-up only serves to find a second copy, which a few do as well. The
// step shares no factor with an index's stride.
constexpr int32_t kLookupStepInsideSeed = 7;
// A seed must beat the best chance score in a box of its size by kSurprise. Between the anchors of
// a close pair it needs kCloseSurprise more, since weak homology is rare there.
constexpr int kSurprise = 8, kCloseSurprise = 10;
// In a narrower box, no seed can be told from chance.
constexpr int32_t kNarrowestSeeded = 20;
// A longer seed is chained in fragments of this length.
constexpr int32_t kFragmentLength = 256;

// The scan

// The cost of each base of a gap. With less, unrelated DNA would score ever higher.
constexpr int kScanGapCost = 6;
// The scan is this many times as fast as the lattice. So it is run on any box that has more than
// this fraction of the cells that may be filled.
constexpr int64_t kScanSpeed = 64;
// In a read with this share of wrong calls, the scan misses most of what the lattice can find.
constexpr double kScanMostErrors = 0.12;
// A square box of this side takes about a second.
constexpr int32_t kLongestScanned = 1 << 17;

// Chains

// A seed follows one of this many recent seeds or best chains, which bridges a long run of repeats.
// At half of this, a split alignment can lose a sixth of its true columns.
constexpr int64_t kLookBack = 50;
// A change of diagonal costs this for each doubling of its length.
constexpr int kShiftDoublingCost = 3;
// It also leaves bases on both sequences that can no longer pair with each other. A cautious chain
// pays for each what weak homology might have been worth; a bold one next to nothing.
constexpr double kCautiousSlope = 0.5, kBoldSlope = 0.02;
// Seeds on diagonals closer than this are in line; a longer shift is no ordinary indel.
constexpr int32_t kLongShift = 40;
// A read's own end may have no seed, where a repeat far away has one. So in the first chain of a
// read, and in a rival's, a shift beyond a transposon's length costs this much more.
constexpr double kFarShiftCost = 300;
// The length of a short transposon, such as an Alu, and a length that few transposon copies pass.
constexpr int32_t kShortTransposon = 350, kLongTransposon = 2000;

// Repeats

// A long pair whose anchors cover less than this can be led astray by repeats.
constexpr double kCoverAboveRepeats = 0.5;
// A young transposon has at least this many close copies, where a duplicated gene has fewer, and
// matches them over at least this many bases, since a shorter match can be chance.
constexpr int32_t kLeastYoungCopies = 3, kLeastYoungLength = 80;
// A seed is a rival if the best chain through it loses at most this, which is 7 nats, plus this
// many times the square root of what its own seeds fall short of perfect: the noise in their score.
constexpr double kRivalLoss = 20, kRivalNoise = 2;
// Bases that match others within this many times their own length are part of a tandem array.
constexpr int32_t kTandemReach = 8;
// Unless they score this much less a base than with their anchor, which is 6 more differences in
// 100: such old repeats lie all over a genome, and draw no path away.
constexpr float kTandemSlack = 0.4f;

// Copies and pieces

// A box is lopsided, as a read on a reference is, if one side is this many times the other.
constexpr int32_t kLopsided = 4;
// A chain elsewhere is aligned too if it loses no more than a rival may, with this much noise. With
// 5, a transposon's family is often out of sight, and 20 pairs in 100 get a false piece, not 14.
constexpr double kCopyNoise = 8;
// The lattice follows this many copies; at the next, each claim is about a tenth anyway.
constexpr size_t kMostLoci = 8;
// The priors of a jump, at each base of y, and of the length of a long gap.
constexpr double kJumpChance = 1e-5, kMeanLongGap = 2000;
// A jump between relatives must gain so many standard deviations. Without this, two 16S genes in
// five are cut among a panel that lacks their own species; with it, one in seven.
constexpr double kJumpNoise = 3;
// A piece is searched this far beyond its last anchor: a scan of all its territory can take most of
// a run. At half of this, 210 kb of human DNA lose a sixth of their columns with an opossum.
constexpr int32_t kPieceReach = 8000;
// A shorter piece gets no warning; and a piece may reach this far into the seeds of the next.
constexpr int32_t kShortPiece = 100;
// Two copies of a transposon differ at about this share of their bases. The spreads are standard
// deviations of its log, and of the log of a moved block's share around that of its pair.
constexpr double kTransposonDiffering = 0.15, kTransposonSpread = 0.7, kMovedSpread = 0.4;
// The prior odds that a short piece is a transposon: where its bases of x have no other partner,
// and where they have one. Twice the first loses conserved inversions in distant pairs, and half of
// it makes pieces of more transposons. With 2.5 for the second, mouse DNA gets false pieces; with
// 4.5, a pair at 94% identity loses most duplications.
constexpr double kFirstCopyOdds = 0.1, kSecondCopyOdds = 3;

// The first band

// The most cells spent on one box: 11 kb by 11 kb, or about a second.
constexpr int64_t kMostCells = 1 << 27;
// The most that a band spends in case they are needed: on widening, a tandem array or a
// second chain.
constexpr int64_t kSpareCells = 1 << 24;
// A model with block gaps can go around a box, and so fills none larger than this.
constexpr int64_t kFilledCells = 1 << 21;
// Of a box that is not filled at an end, the homology may peter out in a corner of this side.
constexpr int32_t kEndCornerSide = 500;
// A seed runs on past the gap that ends it, so an anchor loses this much at each end.
constexpr int32_t kTrim = 10;
// The band's margin beside an anchor, in diagonals: kMarginGrowth times the square of the anchor's
// shortfall from a perfect score per base, since a weaker alignment strays further.
constexpr int32_t kLeastMargin = 3, kMarginGrowth = 9;

// Adaptive banding

// The band is widened where a cell on its edge has a posterior above kWidenAbove. A tenth of that
// takes twice the passes, and gains under 0.01 nats on a megabase. If a posterior above kDoubtAbove
// stays on the edge, the columns there are reported as unknown.
constexpr float kWidenAbove = 1e-4f, kDoubtAbove = 1e-2f;
// A larger band needs more than kWidenAbove, in proportion. That saves a fifth of the cells of
// noisy reads. With a quarter of this, 2 pairs in 300 missed a likelier alignment.
constexpr int64_t kCheapCells = 1 << 18;
// The first widening reaches this far, and each further one this many times as far.
constexpr int32_t kFirstReach = 24, kReachFactor = 3;
// Bases of both sequences together. A tile is long beside its overlaps, and its rows still fit the
// cache. Tiles overlap so that neither's pinned corner sways the posteriors at their join.
constexpr int64_t kTileBases = 4000, kTileOverlap = 500;
// A fit keeps a thin band unless that loses more nats than this for each row that it has thinned.
// Without this check, the `free` model's fit to human and mouse DNA ends 65 nats lower.
constexpr double kMostThinningLoss = 0.1;

// Rates

// An alignment's counts choose its rate if it has fewer differences, gaps and doubtful columns.
constexpr double kFewEvents = 15;
// Nats. Neighbouring categories give much the same posteriors, so a twentieth can be left out.
constexpr double kNegligibleRate = 3;

}  // namespace cpalign::tuning
