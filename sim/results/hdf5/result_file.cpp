#include "sim/results/hdf5/result_file.hpp"

#include "netlist/text/errors.hpp"
#include "netlist/text/strings.hpp"
#include "sim/results/formats/plot_json.hpp"
#include "sim/results/storage.hpp"

#include <fmt/format.h>
#include <limits>

namespace gannet {
namespace {

using hdf5::Object;

/// A megabyte, which stays in the processor's cache.
constexpr std::size_t held_cells = 1U << 17U;
constexpr std::size_t fewest_held_rows = 256, block_rows = 128;

/// Calls `visit` with the name, the rows and the columns of each list of the answer.
template <class AnyResult, class Visit>
void for_each_list(AnyResult& result, const Visit& visit) {
    using std::pair;
    visit("headlines", result.headlines, pair{"metric", &Headline::metric},
          pair{"label", &Headline::label});
    visit("margins", result.margins, pair{"device", &Margin::device},
          pair{"quantity", &Margin::quantity}, pair{"unit", &Margin::unit},
          pair{"value", &Margin::value}, pair{"rating", &Margin::rating},
          pair{"share", &Margin::share});
    visit("provenance", result.provenance, pair{"brief", &Provenance::brief},
          pair{"full", &Provenance::full});
}

// The answer's lists are tables, so that any reader of HDF5 can use them. Files of earlier
// releases have none of them.
void write_answer(const Object& file, const Result& result) {
    const Object answer = file.add_group("answer");
    const auto write = [&](const char* name, const auto& rows, const auto&... columns) {
        if (rows.empty()) {
            return;
        }
        const Object table = answer.add_group(name);
        const auto write_column = [&](const auto& column) {
            using Cell = std::decay_t<decltype(rows.front().*column.second)>;
            std::vector<Cell> cells;
            cells.reserve(rows.size());
            for (const auto& row : rows) {
                cells.push_back(row.*column.second);
            }
            if constexpr (std::is_same_v<Cell, double>) {
                table.add_numbers(column.first, cells);
            } else {
                table.add_texts(column.first, cells);
            }
        };
        (write_column(columns), ...);
    };
    for_each_list(result, write);
    if (!result.unrated.empty()) {
        answer.add_texts("unrated", result.unrated);
    }
}

void read_answer(const Object& answer, Result& result) {
    const auto read = [&](const char* name, auto& rows, const auto&... columns) {
        const auto table = answer.find(name);
        if (!table) {
            return;
        }
        const auto read_column = [&](const auto& column) {
            const auto fill = [&](const auto& cells) {
                rows.resize(std::max(rows.size(), cells.size()));
                for (std::size_t row = 0; row < cells.size(); ++row) {
                    rows[row].*column.second = cells[row];
                }
            };
            using Cell = std::decay_t<decltype(rows.front().*column.second)>;
            if constexpr (std::is_same_v<Cell, double>) {
                fill(table->at(column.first).numbers());
            } else {
                fill(table->at(column.first).texts());
            }
        };
        (read_column(columns), ...);
    };
    for_each_list(result, read);
    if (const auto unrated = answer.find("unrated")) {
        result.unrated = unrated->texts();
    }
}

void write_summary(const Object& file, const Result& result) {
    file.set_integer("format_version", result_format_version);
    file.set_text("gannet_version", std::string(version()));
    file.set_text("kind", result.kind);
    file.set_text("status", std::string(to_string(result.status)));
    file.set_text("cause", result.cause);
    file.set_text("title", result.title);

    const Object metrics = file.add_group("metrics");
    for (const Metric& metric : result.metrics) {
        const double value = metric.value.value_or(std::numeric_limits<double>::quiet_NaN());
        metrics.add_number(metric.name, value).set_text("units", metric.unit);
    }

    const Object input = file.add_text("input", result.input);
    input.set_number("relative_tolerance", result.solver.relative_tolerance);
    for (const auto& [name, counter] : solver_counters) {
        input.set_integer(name, result.solver.*counter);
    }

    file.add_texts("warnings", result.warnings);
    file.add_texts("notes", result.notes);
    file.add_text("plots", plots_to_json(result.plots));
    write_answer(file, result);
    if (!result.input_files.empty()) {
        file.add_texts("input_files", result.input_files);
    }
    if (!result.artifacts.empty()) {
        const Object group = file.add_group("artifacts");
        for (const Artifact& artifact : result.artifacts) {
            group.add_text(fmt::to_string(fmt::join(artifact.extensions, ",")), artifact.text)
                .set_text("suffix", artifact.suffix);
        }
    }
}

} // namespace

Status stored_status(std::string_view name) {
    for (const Status status : {Status::ok, Status::failed, Status::runaway, Status::infeasible,
                                Status::unstable, Status::aperiodic}) {
        if (name == to_string(status)) {
            return status;
        }
    }
    throw hdf5::Error(fmt::format("'{}' is not a status", name));
}

void ResultWriter::begin(const std::vector<Column>& columns) {
    if (!headings_.empty()) {
        throw std::logic_error("a result has only one table of waveforms");
    }
    capacity_ = std::max(held_cells / (columns.size() + 1), fewest_held_rows);
    for (const Column& column : columns) {
        headings_.push_back({column.name, column.unit});
    }
}

void ResultWriter::append(std::span<const double> row) {
    const std::size_t block = rows_ / block_rows;
    if (block == blocks_.size()) {
        blocks_.emplace_back(block_rows * headings_.size());
    }
    std::copy(row.begin(), row.end(), &blocks_[block][rows_ % block_rows * headings_.size()]);
    if (++rows_ == capacity_) {
        flush();
    }
}

std::span<const double> ResultWriter::column(std::size_t index) {
    column_.resize(rows_);
    for (std::size_t first = 0; first < rows_; first += block_rows) {
        const double* const cells = &blocks_[first / block_rows][index];
        const std::size_t count = std::min(block_rows, rows_ - first);
        for (std::size_t row = 0; row < count; ++row) {
            column_[first + row] = cells[row * headings_.size()];
        }
    }
    return column_;
}

const Object& ResultWriter::file() {
    if (!file_) {
        file_ = Object::create_file(path_());
    }
    return *file_;
}

void ResultWriter::flush() {
    if (growing_.empty()) {
        const Object group = file().add_group("waveforms");
        for (const Column& column : headings_) {
            growing_.push_back(group.add_growing(column.name, capacity_));
            growing_.back().set_text("units", column.unit);
        }
    }
    for (std::size_t index = 0; index < growing_.size(); ++index) {
        growing_[index].append(column(index));
    }
    rows_ = 0;
}

void ResultWriter::finish(const Result& result,
                          const std::function<void(const Object&)>& add_more) {
    if (!growing_.empty()) {
        flush();
        growing_.clear();
    } else if (!headings_.empty()) {
        const Object group = file().add_group("waveforms");
        for (std::size_t index = 0; index < headings_.size(); ++index) {
            group.add_numbers(headings_[index].name, column(index))
                .set_text("units", headings_[index].unit);
        }
    }
    write_summary(file(), result);
    hdf5::write_tables(file(), result);
    if (add_more) {
        add_more(file());
    }
    file_->close();
}

void with_result_file(const std::filesystem::path& path,
                      const std::function<void(const Object&)>& use) {
    try {
        const Object file = Object::open_file(path);
        const std::optional<double> format = file.number_of("format_version");
        if (!format || !file.find("metrics")) {
            throw hdf5::Error("Gannet did not write it");
        }
        if (*format > result_format_version) {
            throw hdf5::Error(
                fmt::format("it is in format {} from Gannet {}, and this is Gannet {}", *format,
                            file.text_of("gannet_version"), version()));
        }
        use(file);
    } catch (const hdf5::Error& error) {
        const std::string_view cause = error.what();
        throw InputError(
            fmt::format("cannot read {} as a result file: {}", path.string(),
                        cause == "file signature not found" ? "it is not HDF5" : cause));
    }
}

Result read_summary(const Object& file) {
    Result result;
    result.kind = file.text_of("kind");
    result.status = stored_status(file.text_of("status"));
    result.cause = file.text_of("cause");
    result.title = file.text_of("title");
    if (const auto answer = file.find("answer")) {
        read_answer(*answer, result);
    }
    if (const auto files = file.find("input_files")) {
        result.input_files = files->texts();
    }
    for (const auto& [name, dataset] : file.at("metrics").members()) {
        // A sweep's metrics are lists, which its table of points holds too.
        if (dataset.is_scalar()) {
            result.add_metric(name, dataset.numbers().front(), dataset.text_of("units"));
        }
    }

    const Object input = file.at("input");
    result.input = input.text();
    result.solver.relative_tolerance = input.number_of("relative_tolerance").value_or(0);
    for (const auto& [name, counter] : solver_counters) {
        result.solver.*counter = static_cast<std::int64_t>(input.number_of(name).value_or(0));
    }

    result.warnings = file.at("warnings").texts();
    result.notes = file.at("notes").texts();
    const std::string plots = file.at("plots").text();
    try {
        result.plots = plots_from_json(plots);
    } catch (const std::exception& error) {
        throw hdf5::Error(fmt::format("its plots are damaged: {}", error.what()));
    }
    if (const auto artifacts = file.find("artifacts")) {
        for (const auto& [name, dataset] : artifacts->members()) {
            const auto extensions = split(name, ',');
            result.artifacts.push_back({{extensions.begin(), extensions.end()},
                                        dataset.text(),
                                        dataset.text_of("suffix")});
        }
    }
    return result;
}

} // namespace gannet
