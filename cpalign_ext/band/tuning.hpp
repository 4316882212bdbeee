// Every constant of the band's heuristics. Scores are in half bits, and lengths in bases.
#pragma once

#include <cstddef>
#include <cstdint>

namespace cpalign::tuning {

// Seeds

// The log-odds of DNA that is 75% identical and prefers transitions.
constexpr int kIdentityScore = 3, kTransitionScore = -2, kTransversionScore = -5;
constexpr int kAmbiguityScore = -2;
// An extension ends this far below its best: four transversions.
constexpr int kXDrop = 20;
// A k-mer with more copies is a repeat, left to a smaller box where it may be unique.
constexpr int kMostCopies = 4;
// But a stretch this long with no rarer k-mer is all repeat, and looks up this many copies after
// all.
constexpr int32_t kRescueSpacing = 48, kMostRescuedCopies = 64;
// Inside a close seed, a look-up only serves to find a second copy, which a few do as well. The
// step shares no factor with an index's stride.
constexpr int32_t kLookupStepInsideSeed = 7;
// A seed must beat the best that chance gives in a box of its size by this many bits.
constexpr int kSurpriseBits = 4;
// In diverged DNA gaps cut every seed short, so a seed may be this many bits weaker if another one
// lies nearly in line, within these distances. Only in a large box: a smaller one is better filled.
constexpr int kSupportBits = 13;
constexpr int32_t kSupportReach = 300, kSupportDiagonals = 40;
constexpr int64_t kSupportAboveArea = 1 << 24;

// Gapped extension

// Walks start from seeds with this share of the best score, until this many more have failed than
// have found a copy.
constexpr double kWalkedShare = 0.5;
constexpr size_t kSpareWalks = 8;
// The best walks give seeds: twice as many as the loci that are followed.
constexpr size_t kKeptWalks = 16;
// A step crosses an indel of up to this length, at affine costs that few chance matches repay.
constexpr int32_t kWalkShift = 8, kWalkGapCost = 8, kWalkShiftCost = 2;
// Where no step gains, a walk skips these bases at this cost, until it is this far below its best.
constexpr int32_t kWalkSkip = 4, kWalkSkipCost = 4, kWalkDrop = 40;
// Steps are kept once they have gained this together. Past the end of an exon, few gain as much.
constexpr int32_t kWalkProof = 15;

// Chains

// A seed follows one of this many recent seeds or best chains, which bridges a long run of repeats.
constexpr int64_t kLookBack = 50;
// A change of diagonal costs this for each doubling of its length.
constexpr int kJumpDoublingCost = 3;
// It also leaves bases on both sequences that can no longer pair with each other. A cautious chain
// pays for each what weak homology might have been worth; a bold one next to nothing.
constexpr double kCautiousSlope = 0.5, kBoldSlope = 0.02;
// A read's own end may have no seed, where a repeat far away has one. So a jump this far costs this
// much more in the first chain of a read, and in a rival's; each end is then chained by itself.
constexpr int32_t kFarJump = 500;
constexpr double kFarJumpCost = 300;
// The bold chain, such as an overlap of two ends, outweighs caution if it scores twice as much and
// this, which is what two copies of a transposon give.
constexpr int64_t kTransposonScore = 800;
// A run of anchors no longer than a transposon, between jumps of at least these lengths, may pair
// two unrelated copies; the second length is for a box too large to fill. Trusting such runs
// misleads one simulated mammalian pair in 70.
constexpr int32_t kIslandLength = 350, kIslandJump = 50, kIslandJumpIfUnfillable = 500;
// But an exon or a read is trusted if it is shorter than the first, and the box that it would open
// is lopsided and larger than the second.
constexpr int32_t kLongestExon = 3 * kIslandLength;
constexpr int64_t kCheapArea = 2 << 20;
// Boxes between anchors are searched again, unless they are narrower than this, which fills two or
// three vectors, or nested this deeply.
constexpr int32_t kNarrowestSearched = 40, kDeepestSearch = 6;
// In a narrower one than this, no seed can be told from chance.
constexpr int32_t kNarrowestSeeded = 20;
// A seed runs on past the gap that ends it: an anchor loses this much, and the gap's length, up to
// the second number.
constexpr int32_t kLeastTrim = 10, kMostTrim = 64;

// Repeats

// A long pair whose anchors cover less than this can be led astray by repeats.
constexpr double kCoverAboveRepeats = 0.5;
// A seed in a repeat still counts with this score, which no transposon reaches, or if it lies
// within these distances of a corner of its box and of that corner's diagonal.
constexpr int32_t kScoreBeyondRepeats = 4000, kCornerReach = 1000, kCornerDiagonals = 30;
// A young transposon has this many close partners; a duplicated gene has fewer.
// Shorter seeds, and shorter stretches under them all, can be that close by chance.
constexpr int32_t kLeastYoungCopies = 3, kLeastYoungLength = 60, kLeastYoungStretch = 80;
// Their score a base lies this share of the way from the anchors' to perfect.
constexpr double kYoungCloseness = 0.54;

// Second placements

// A box is lopsided, as a read on a reference is, if one side is this many times the other.
constexpr int32_t kLopsided = 4;
// A chain elsewhere is a locus of its own with this share of the best one's score. Gapless seeds
// miss a varying part of a diverged copy, hence the low bar.
constexpr double kLocusShare = 0.7;
// It must also lose no more than a rival may, with this much noise for the bases that have no seed.
constexpr double kLocusNoise = 10;
// The lattice follows this many loci; at the next, each claim is about a tenth anyway.
constexpr size_t kMostLoci = 8;
// Beyond the second, it stops once their bands have this many cells: each then has long ends to
// fill.
constexpr int64_t kLociArea = 1 << 21;
// A seed is a rival if the best chain through it loses at most this, which is 7 nats, plus this
// many times the square root of what its own seeds fall short of perfect: the noise in their score.
constexpr double kRivalLoss = 20, kRivalNoise = 2;
// Bases that match others within this many times their own length are part of a tandem array.
constexpr int32_t kTandemReach = 8;
// Unless they score this much less a base than with their anchor, which is 6 more differences in
// 100: such old repeats lie all over a genome, and draw no path away.
constexpr float kTandemSlack = 0.4f;
// The band through an array spends this many cells on each side of the chain, or a period's width.
constexpr int64_t kTandemCells = 1 << 18;

// Filling

// The most cells spent on one box with no anchor: 11 kb by 11 kb, or about a second.
constexpr int64_t kCellAllowance = 1 << 27;
// The same for a read with no anchor on its reference, of which there may be thousands; for a pair
// whose other strand is anchored; and for a fit, which learns little from such a box.
constexpr int64_t kUnanchoredReadAllowance = 1 << 25, kWrongStrandAllowance = 1 << 20,
                  kTrainingAllowance = 1 << 21;
// A box with fewer columns than this takes a few vectors a row, and is always filled. So is one
// with as few rows, unless a row would pass the second number, and so 40 MB.
constexpr int32_t kAlwaysFilled = 64, kWidestFilled = 1 << 20;
// A filled box gets a rim of this share of its side, up to this width: cheap beside the box, which
// a touch on its edge would have redone.
constexpr int32_t kRimDivisor = 8, kWidestRim = 100;
// Beyond a read's outermost seed, the reference is searched for more seeds this far, and filled
// this many times as far as the read goes on.
constexpr int32_t kEndSearch = 20'000, kEndFillFactor = 3;
// It is also filled until a gap that runs on to the flank has less than this chance, up to a limit.
constexpr double kEndGapChance = 3e-4;
constexpr int32_t kLongestEndGap = 2000;
// Diagonals on each side of an anchor. The less alike the sequences, the further the posterior
// strays, and widening later costs a pass. The limits are scores a base, at 88% and 80% identity.
constexpr int32_t kCloseMargin = 4, kMiddleMargin = 12, kFarMargin = 28;
constexpr float kCloseScore = 2.2f, kMiddleScore = 1.8f;
// Diagonals on each side of an alignment that the band must hold.
constexpr int32_t kPathMargin = 14;
// A model without block gaps may give up this many anchored bases to spread a long gap out, at a
// cost of this share of the allowance.
constexpr int64_t kMostReleased = 2000, kReleaseShare = 16;

// Boxes too large to fill

// A diagonal band gets this share of the allowance, and at least this margin. It must gain this
// many nats over the two-gap path, which is more than chance gives.
constexpr int64_t kDiagonalBandShare = 4, kLeastDiagonalMargin = 128;
constexpr double kLeastDiagonalGain = 10;
// It holds the alignment if this share of the bases has a partner.
constexpr double kLeastPartnered = 0.5;
// Room at the box's corners for the homology to peter out, and around the turn of the two gaps.
constexpr int32_t kCornerSide = 500, kTurnMargin = 2;
// A match this sure, in such a corner, was found in spite of the box.
constexpr float kSureInCorner = 0.9f;

// Adaptive banding

// Mass on an edge cell that makes the band wider, and that makes a stretch unknown if it stays. A
// tenth of the first takes twice the rounds, and gains under 0.01 nats on a megabase.
constexpr float kWidenAbove = 1e-4f, kDoubtAbove = 1e-2f;
// The first widening reaches this far, and each further one this many times as far, so that seven
// rounds span the largest box that is filled. Together they may add this share of the allowance.
constexpr int32_t kFirstReach = 24, kReachFactor = 3, kMostRounds = 7, kWideningShare = 8;
// Where tiles cannot be joined, only a misplaced corner is left to find, and a round over the whole
// pair is dear.
constexpr int kRoundsAfterTiles = 3;
constexpr float kWidenAfterTilesAbove = 1e-3f;
// Rows and columns around the cells with mass: in a band that stays, and in one that is redone.
constexpr int32_t kKeepMargin = 1, kRedoMargin = 3;

// Tiles, in bases of both sequences together

// A tile is long beside its overlaps, and its rows still fit the cache. It ends at the best anchors
// within a further stretch.
constexpr int64_t kTileBases = 4000, kTileChoiceBases = 1500;
// Tiles overlap, so that neither's pinned corner pinches the band, or sways the posteriors at the
// join. That is a match with this posterior in both.
constexpr int64_t kLeastOverlap = 500, kMostOverlap = 1500;
constexpr float kSureAtJoin = 0.99f;
// One join in this many may fail and be mended. More than that, and one pass over all is cheaper.
constexpr size_t kTilesPerMerge = 32;
// Candidate corners lie this far apart along an anchor.
constexpr int32_t kWaypointSpacing = 100;

// The bands that a fit iterates on

// A band is thinned if it has more cells than this and so many a row, on its rows that are twice as
// wide: the mass around a homology spreads less far.
constexpr int64_t kThinAboveCells = 1 << 21;
constexpr int32_t kThinAboveWidth = 64, kWideRow = 2 * kThinAboveWidth;
// Unless that loses more nats than this for each such row: the model cannot afford the long gaps.
constexpr double kMostThinningLoss = 0.1;
// The matches that guide the thin band.
constexpr float kGuideAbove = 0.1f;

}  // namespace cpalign::tuning
