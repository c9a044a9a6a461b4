#pragma once

#include "sim/results/hdf5/tables.hpp"
#include "sim/results/waveform_writer.hpp"

#include <array>

namespace gannet {

/// Raised only when a reader of the present format would misread the new one.
inline constexpr int result_format_version = 1;

/// The solver's counters under the names that result files give them.
inline constexpr std::array<std::pair<const char*, std::int64_t SolverReport::*>, 6>
    solver_counters{{{"unknowns", &SolverReport::unknowns},
                     {"steps", &SolverReport::steps},
                     {"rejected_steps", &SolverReport::rejected_steps},
                     {"residuals", &SolverReport::residuals},
                     {"factorisations", &SolverReport::factorisations},
                     {"restarts", &SolverReport::restarts}}};

/// Throws hdf5::Error if `name` is not what to_string() gives for some status.
Status stored_status(std::string_view name);

/// Writes one result file. As a sink it holds a megabyte of rows and sends the rest to disk.
/// Failures are hdf5::Errors.
class ResultWriter : public WaveformSink {
public:
    /// `path` is asked for when there first is something to write.
    explicit ResultWriter(std::function<std::filesystem::path()> path) : path_(std::move(path)) {}

    void begin(const std::vector<Column>& columns) override;
    void append(std::span<const double> row) override;

    /// `add_more` may add to the file before it is closed.
    void finish(const Result& result,
                const std::function<void(const hdf5::Object&)>& add_more = {});

private:
    const hdf5::Object& file();
    void flush();
    /// Of the rows that are held. Valid until the next call.
    std::span<const double> column(std::size_t index);

    std::function<std::filesystem::path()> path_;
    std::optional<hdf5::Object> file_;
    std::vector<hdf5::Object> growing_;
    std::vector<Column> headings_;
    /// Row after row, in blocks, so that a short run touches little memory.
    std::vector<std::vector<double>> blocks_;
    std::vector<double> column_;
    std::size_t rows_ = 0, capacity_ = 0;
};

/// Calls `use` on a result file's root. A file that is missing, damaged, no result or of a later
/// format is an InputError.
void with_result_file(const std::filesystem::path& path,
                      const std::function<void(const hdf5::Object&)>& use);

/// All but the waveforms and tables.
Result read_summary(const hdf5::Object& file);

} // namespace gannet
