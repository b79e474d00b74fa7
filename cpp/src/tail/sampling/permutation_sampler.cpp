#include "tail/sampling/permutation_sampler.hpp"

#include <algorithm>
#include <array>
#include <bit>

#include "numeric/bits.hpp"
#include "numeric/parallel.hpp"

namespace saddlerank::detail::tail {
namespace {

using Block = PermutationLaw::Block;

/// Draws the subjects outside the largest level one by one, for any number of levels.
class ShuffleSampler {
 public:
  ShuffleSampler(const PermutationLaw& law, const Block& block) : listed_(law, block) {}

  std::size_t cost() const { return listed_.doses.size() + listed_.scores.size() / 256; }

  void operator()(std::span<double> sums, Random& random) const {
    std::vector<double> scores = listed_.scores;
    for (double& total : sums) {
      double sum = 0;
      for (std::size_t i = 0; i < listed_.doses.size(); ++i) {
        std::swap(scores[i],
                  scores[i + random.below(static_cast<std::uint32_t>(scores.size() - i))]);
        sum += listed_.doses[i] * scores[i];
      }
      total += sum;
    }
  }

 private:
  SubjectList listed_;
};

/// Draws a subset of nearly the right size as random bits, 64 subjects at a time, and then adds or
/// removes random subjects until the size is right. No step favours any subject, so the subset is
/// uniform. Sums come from a table for each byte.
class BitSampler {
 public:
  /// The tables then take 1 MB, which stays in the cache.
  static constexpr std::size_t most_words = 64;
  /// Below the first size plus the second share of the subjects, a partial shuffle is used. This
  /// affects only speed and the replicates that a seed gives.
  static constexpr double least_size = 12, least_share = 1.0 / 8;

  static bool suits(const PermutationLaw& law, const Block& block) {
    return block.levels == 2 && block.subjects <= 64 * most_words &&
           law.sizes(block)[1] >= least_size + least_share * block.subjects;
  }

  BitSampler(const PermutationLaw& law, const Block& block)
      : subjects_(static_cast<std::uint32_t>(block.subjects)),
        size_(static_cast<int>(law.sizes(block)[1])),
        words_((subjects_ + 63) / 64) {
    // Erring low is cheaper: it is easier to hit a subject outside the smaller group.
    share_ = static_cast<unsigned>((1 << share_bits) * law.sizes(block)[1] / block.subjects + 0.25);
    std::vector<double> scores = SubjectList(law, block).scores;
    scores.resize(64 * words_);
    tables_.resize(8 * words_);
    for (std::size_t byte = 0; byte < tables_.size(); ++byte) {
      for (unsigned bits = 1; bits < 256; ++bits) {
        tables_[byte][bits] =
            tables_[byte][bits & (bits - 1)] + scores[8 * byte + std::countr_zero(bits)];
      }
    }
  }

  std::size_t cost() const { return subjects_ / 4; }

  void operator()(std::span<double> sums, Random& random) const {
    // For small samples, loops over a known number of words cost half as much.
    words_ == 1   ? add_to<1>(sums, random)
    : words_ == 2 ? add_to<2>(sums, random)
    : words_ == 3 ? add_to<3>(sums, random)
                  : add_to<0>(sums, random);
  }

 private:
  static constexpr int share_bits = 5;

  template <std::size_t Words>
  void add_to(std::span<double> sums, Random& shared) const {
    Random random = shared;  // A local copy stays in registers.
    // Places are drawn a few bits at a time, up to a power of two; the words past the end stay 0.
    std::array<std::uint64_t, most_words> chosen{};
    constexpr int place_bits = Words > 0 ? 5 + std::bit_width(2 * Words - 1) : 12;
    const std::uint64_t place_mask = (Words > 0 ? 1U << place_bits : std::bit_ceil(subjects_)) - 1;
    const std::size_t last = (Words > 0 ? Words : words_) - 1;
    const std::uint64_t last_word = ~std::uint64_t{0} >> (64 * words_ - subjects_);
    for (double& total : sums) {
      for (std::size_t w = 0; w <= last; ++w) chosen[w] = random_word(random);
      chosen[last] &= last_word;
      int excess = -size_;
      for (std::size_t w = 0; w <= last; ++w) excess += count_bits(chosen[w]);
      // Adding subjects to the set is taking them from its complement.
      const std::uint64_t invert = excess < 0 ? ~std::uint64_t{0} : 0;
      for (std::size_t w = 0; w <= last; ++w) chosen[w] ^= invert;
      chosen[last] &= last_word;
      for (int left = std::abs(excess); left > 0;) {
        std::uint64_t places = random.bits();
        for (int k = 0; k < 64 / place_bits && left > 0; ++k, places >>= place_bits) {
          std::uint64_t& word = chosen[(places & place_mask) / 64];
          const std::uint64_t cleared = word & ~(std::uint64_t{1} << (places % 64));
          left -= cleared < word;
          word = cleared;
        }
      }
      std::array<double, 4> parts{};
      for (std::size_t w = 0; w <= last; ++w) {
        for (std::size_t byte = 0; byte < 8; ++byte) {
          parts[byte % 4] += tables_[8 * w + byte][((chosen[w] ^ invert) >> (8 * byte)) & 255];
        }
      }
      total += (parts[0] + parts[1]) + (parts[2] + parts[3]);
    }
    shared = random;
  }

  /// Bits that are each set with probability share_ / 32, built from its binary digits.
  std::uint64_t random_word(Random& random) const {
    std::uint64_t word = random.bits();  // For the lowest digit that is 1.
    for (int digit = std::countr_zero(share_) + 1; digit < share_bits; ++digit) {
      word = ((share_ >> digit) & 1) != 0 ? word | random.bits() : word & random.bits();
    }
    return word;
  }

  std::uint32_t subjects_;
  int size_;
  std::size_t words_;
  unsigned share_ = 0;
  std::vector<std::array<double, 256>> tables_;
};

/// Gives dose `next` to each free subject from `first` on. Equal doses go to rising subjects, so
/// that each assignment is met once.
void allocate_doses(const SubjectList& listed, std::size_t next, std::size_t first, double sum,
                    std::vector<std::uint8_t>& taken, std::vector<double>& sums) {
  if (next == listed.doses.size()) {
    sums.push_back(sum);
    return;
  }
  const bool same_level =
      next + 1 < listed.doses.size() && listed.doses[next + 1] == listed.doses[next];
  for (std::size_t i = first; i < listed.scores.size(); ++i) {
    if (taken[i] != 0) continue;
    taken[i] = 1;
    allocate_doses(listed, next + 1, same_level ? i + 1 : 0,
                   sum + listed.doses[next] * listed.scores[i], taken, sums);
    taken[i] = 0;
  }
}

}  // namespace

PermutationSampler::PermutationSampler(const PermutationLaw& law) {
  // The tables take 256 bytes a subject, and pay only while they stay in the cache.
  double subjects = 0;
  for (const Block& block : law.blocks) subjects += block.subjects;
  const auto add = [&](auto sampler) {
    cost_ += sampler.cost();
    strata_.emplace_back(std::move(sampler));
  };
  for (const Block& block : law.blocks) {
    if (subjects <= 64 * BitSampler::most_words && BitSampler::suits(law, block)) {
      add(BitSampler(law, block));
    } else {
      add(ShuffleSampler(law, block));
    }
  }
}

std::vector<double> PermutationSampler::draw(Random& random, std::size_t count) const {
  std::vector<double> sums(count);
  for (const auto& stratum : strata_) stratum(sums, random);
  return sums;
}

std::vector<double> every_relabelling(const PermutationLaw& law) {
  std::vector<double> sums{0.0};
  for (const auto& block : law.blocks) {
    const SubjectList listed(law, block);
    std::vector<std::uint8_t> taken(listed.scores.size());
    std::vector<double> extended;
    for (const double sum : sums) allocate_doses(listed, 0, 0, sum, taken, extended);
    sums = std::move(extended);
    checkpoint();
  }
  return sums;
}

std::vector<double> random_relabellings(const PermutationLaw& law, std::size_t count,
                                        std::uint64_t seed) {
  const PermutationSampler sampler(law);
  const std::size_t batch = std::max<std::size_t>((1 << 20) / (sampler.cost() + 1), 1);
  std::vector<double> sums(count);
  parallel_for((count + batch - 1) / batch, 0, [&](std::size_t task, std::size_t) {
    Random random(seed, task);
    std::ranges::copy(sampler.draw(random, std::min(batch, count - task * batch)),
                      &sums[task * batch]);
  });
  return sums;
}

}  // namespace saddlerank::detail::tail
