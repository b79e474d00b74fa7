// A test and an interval for the ovarian cancer trial of Edmunson et al. (1979).

#include <iostream>
#include <saddlerank/saddlerank.hpp>
#include <vector>

int main() {
  namespace sr = saddlerank;
  const std::vector<double> days{59,   115,  156,  421, 431, 448, 464, 475,  477,
                                 563,  638,  744,  769, 770, 803, 855, 1040, 1106,
                                 1129, 1206, 1227, 268, 329, 353, 365, 377};
  const std::vector<int> died{1, 1, 1, 0, 1, 0, 1, 1, 0, 1, 1, 0, 0,
                              0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 0};
  const std::vector<int> treated{0, 0, 0, 1, 0, 0, 1, 1, 0, 1, 0, 1, 1,
                                 1, 0, 0, 0, 0, 1, 1, 1, 0, 0, 1, 1, 1};
  const sr::Sample sample{.time = days, .event = died};

  try {
    const sr::TestResult test = sr::logrank(sample, treated);
    std::cout << "mid-p " << test.pvalue << " by " << test.method << ", normal p "
              << test.normal_pvalue << '\n';

    const sr::Effect shift =
        sr::confidence_interval(sample, treated, {.test = {.method = sr::Saddlepoint{}}}).shift;
    std::cout << "log-time shift " << shift.estimate << ", from " << shift.low << " to "
              << shift.high << '\n';
  } catch (const std::exception& error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
