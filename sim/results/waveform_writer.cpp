#include "sim/results/waveform_writer.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace gannet {
namespace {

constexpr double infinity = std::numeric_limits<double>::infinity();
/// Of the range that a signal has covered so far.
constexpr double line_tolerance = 1e-3;
/// In tolerances, at the inner points of a piece: somewhat less than at its middle.
constexpr double bend_of_one_row = 0.8;
constexpr double most_rows_a_step = 12;

/// How far the piece strays from the straight line between its ends.
double bend(const Piece& piece) {
    const auto& values = piece.values;
    const double rise = values[3] - values[0];
    return std::max(std::abs(values[1] - values[0] - rise * Piece::points[1]),
                    std::abs(values[2] - values[0] - rise * Piece::points[2]));
}

} // namespace

WaveformWriter::WaveformWriter(const std::vector<Column>& signals, Table& table, WaveformSink* sink)
    : table_(&table), sink_(sink), row_(signals.size() + 1), last_row_(row_),
      lowest_(signals.size(), infinity), highest_(signals.size(), -infinity),
      tolerances_(signals.size()) {
    std::vector<Column> columns{{"time", "s"}};
    for (const Column& signal : signals) {
        columns.push_back({signal.name, signal.unit});
    }
    if (sink_ != nullptr) {
        sink_->begin(columns);
    } else {
        table_->columns = std::move(columns);
    }
}

void WaveformWriter::add_step(std::span<const Piece> pieces) {
    if (pieces.empty()) {
        return;
    }
    double worst_bend = bend_of_one_row;
    bool jumps = false;
    for (std::size_t signal = 0; signal < pieces.size(); ++signal) {
        const Piece& piece = pieces[signal];
        const double low = piece.lowest();
        const double high = piece.highest();
        if (low < lowest_[signal] || high > highest_[signal]) {
            widen(signal, low, high);
        }
        const double allowed = tolerances_[signal];
        if (const double bent = bend(piece); bent > worst_bend * allowed) {
            worst_bend = bent / allowed;
        }
        jumps = jumps || std::abs(piece.values[0] - last_row_[signal + 1]) > 10 * allowed;
    }

    const double start = pieces.front().start;
    const double end = pieces.front().end;
    if (!last_time_ || start > *last_time_) {
        add_row(start, pieces, 0);
    } else if (const double just_after = std::nextafter(start, end); jumps && just_after < end) {
        add_row(just_after, pieces, 0);
    }
    // The error of a chord falls with the square of its length.
    const int parts = static_cast<int>(
        std::min(most_rows_a_step, std::ceil(std::sqrt(worst_bend / bend_of_one_row))));
    for (int part = 1; part < parts; ++part) {
        add_inner_row(start + (end - start) * part / parts, pieces);
    }
    add_row(end, pieces, 3);
}

void WaveformWriter::widen(std::size_t signal, double low, double high) {
    lowest_[signal] = std::min(lowest_[signal], low);
    highest_[signal] = std::max(highest_[signal], high);
    // The floor keeps the rounding noise of a level signal from asking for rows.
    const double size = std::max(std::abs(lowest_[signal]), std::abs(highest_[signal]));
    tolerances_[signal] =
        line_tolerance * (highest_[signal] - lowest_[signal]) + 1e-6 * size + 1e-12;
}

void WaveformWriter::add_row(double time, std::span<const Piece> pieces, std::size_t point) {
    for (std::size_t signal = 0; signal < pieces.size(); ++signal) {
        row_[signal + 1] = pieces[signal].values[point];
    }
    send_row(time);
}

void WaveformWriter::add_inner_row(double time, std::span<const Piece> pieces) {
    for (std::size_t signal = 0; signal < pieces.size(); ++signal) {
        row_[signal + 1] = pieces[signal].at(time);
    }
    send_row(time);
}

void WaveformWriter::send_row(double time) {
    if (last_time_ && time <= *last_time_) {
        return;
    }
    last_time_ = row_[0] = time;
    last_row_ = row_;
    if (sink_ != nullptr) {
        sink_->append(row_);
        return;
    }
    for (std::size_t column = 0; column < row_.size(); ++column) {
        table_->columns[column].values.push_back(row_[column]);
    }
}

} // namespace gannet
