#pragma once

#include "sim/numerics/fit_problem.hpp"

#include <Eigen/QR>
#include <Eigen/SVD>

namespace gannet::least_squares {

/// A matrix of any shape as Q R with R square, so that the many residuals are handled once.
class Reduction {
public:
    explicit Reduction(const Matrix& matrix) {
        Matrix tall = Matrix::Zero(std::max(matrix.rows(), matrix.cols()), matrix.cols());
        tall.topRows(matrix.rows()) = matrix;
        qr_.compute(tall);
    }
    Matrix triangle() const {
        return qr_.matrixQR().topRows(qr_.cols()).triangularView<Eigen::Upper>();
    }
    Vector project(const Vector& vector) const {
        Vector padded = Vector::Zero(qr_.rows());
        padded.head(vector.size()) = vector;
        padded = qr_.householderQ().transpose() * padded;
        return padded.head(qr_.cols());
    }

private:
    Eigen::HouseholderQR<Matrix> qr_;
};

/// The directions in which a matrix acts, strongest first.
class Decomposition {
public:
    explicit Decomposition(const Matrix& matrix)
        : column_norms_(matrix.colwise().norm().transpose()), reduction_(matrix),
          svd_(reduction_.triangle(), Eigen::ComputeFullU | Eigen::ComputeFullV) {}

    double strength(Index k) const { return svd_.singularValues()[k]; }
    Vector direction(Index k) const { return svd_.matrixV().col(k); }
    /// The strength that the error of differencing alone could give this direction.
    double noise(Index k) const {
        return column_error * column_norms_.cwiseProduct(direction(k)).norm() +
               decomposition_error * strength(0);
    }

    /// The step no longer than `radius` that brings matrix · step + offset nearest to zero.
    Vector solve(const Vector& offset, double radius) const {
        const Index count = column_norms_.size();
        Vector pull = svd_.matrixU().transpose() * reduction_.project(offset);
        Vector squares = Vector::Ones(count);
        for (Index k = 0; k < count; ++k) {
            const bool seen = strength(k) > noise(k);
            const double relative = seen ? strength(k) / strength(0) : 1;
            pull[k] = seen ? -pull[k] * relative / strength(0) : 0;
            squares[k] = relative * relative;
        }
        double damping = 0;
        Vector step = pull.cwiseQuotient(squares);
        for (int attempt = 0;
             attempt < damping_iterations && step.norm() > length_tolerance * radius; ++attempt) {
            const double slope = (step.array().square() / (squares.array() + damping)).sum();
            damping += (step.norm() / radius - 1) * step.squaredNorm() / slope;
            step = pull.array() / (squares.array() + damping);
        }
        return svd_.matrixV() * step;
    }

private:
    /// The relative error of a column of differences, and of a singular value beside the largest.
    static constexpr double column_error = 1e-7;
    static constexpr double decomposition_error = 1e-14;
    /// Newton's method for the damping that brings a step onto the radius needs under ten
    /// iterations.
    static constexpr double length_tolerance = 1.001;
    static constexpr int damping_iterations = 60;

    Vector column_norms_;
    Reduction reduction_;
    Eigen::JacobiSVD<Matrix, Eigen::NoQRPreconditioner> svd_;
};

} // namespace gannet::least_squares
