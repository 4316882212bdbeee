// One model at several overall rates, of which each pair takes the likeliest. Most have one rate.
#pragma once

#include <deque>

#include "hmm.hpp"

namespace cpalign {

struct RateCategories {
    std::deque<Hmm> hmms;  // slowest first; a deque, because a model cannot move
    std::vector<double> weights;

    void add(double weight, Tables tables, const std::vector<double>& background, bool free_ends,
             double unrelated_prior, const std::string& vector_path) {
        hmms.emplace_back(std::move(tables), background, free_ends, unrelated_prior, vector_path);
        weights.push_back(weight);
    }

    size_t commonest() const {
        return std::max_element(weights.begin(), weights.end()) - weights.begin();
    }
};

}  // namespace cpalign
