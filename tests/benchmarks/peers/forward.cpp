// The scaled forward algorithm on pooled histories, as a TMB user would write it. Parameters are logits.
#include <TMB.hpp>

template <class Type>
matrix<Type> bear_transition(const vector<Type>& v, Type phi) {
  Type s1 = v(1), s2 = v(2), s3 = v(3), s4 = v(4), kappa = v(5), one = 1;
  matrix<Type> T(12, 12);
  T.setZero();
  auto breed = [&](int from, Type share, Type beta, Type gamma) {
    T(from, 4) += share * beta * gamma;
    T(from, 5) += share * beta * (one - gamma);
    T(from, 10) += share * (one - beta);
  };
  T(0, 1) = T(1, 2) = one;
  T(2, 3) = one - kappa;
  breed(2, kappa, v(8), v(10));
  for (int from : {3, 8, 9, 10}) breed(from, one, v(8), v(10));
  for (int age = 0; age < 2; age++) {
    int from = 4 + 2 * age;
    Type single = age ? s3 : s1, twin = age ? s4 : s2;
    T(from, from + 2) = single;
    T(from + 1, from + 2) = 2 * twin * (one - twin);
    T(from + 1, from + 3) = twin * twin;
    breed(from, one - single, v(6 + age), v(9));
    breed(from + 1, (one - twin) * (one - twin), v(6 + age), v(9));
  }
  T *= phi;
  for (int i = 0; i < 11; i++) T(i, 11) = one - phi;
  T(11, 11) = one;
  return T;
}

template <class Type>
vector<Type> bear_event(int event, Type day, Type p) {
  vector<Type> e(12);
  e.setZero();
  Type a = invlogit(Type(-3.56486) + Type(0.03803) * day), one = 1;
  if (event == 0) { e.fill(one - p); e(11) = one; }
  else if (event < 9) e(event - 1) = p;
  else if (event == 9) { e(8) = p * (one - a); e(9) = p * 2 * a * (one - a); }
  else if (event == 10) e(9) = p * (one - a) * (one - a);
  else { e(8) = p * a; e(9) = p * a * a; e(10) = p; }
  return e;
}

// Beluga calves by state (older, younger; -1 for none), and the event code of each pair of age categories.
template <class Type>
void beluga_matrices(const vector<Type>& v, const matrix<int>& calves, const matrix<int>& pair_code, matrix<Type>& T,
                     matrix<Type>& seen, matrix<Type>& E) {
  Type one = 1, Sn = v(0), Sb = v(1), g = v(11), ay = v(12), ac = v(13), ky = v(14), kc = v(15), wa = v(16), wb = v(17), eta = v(18);
  auto state = [&](int a, int b) {
    if (a < b) std::swap(a, b);
    int s = 1;
    while (calves(s, 0) != a || calves(s, 1) != b) s++;
    return s;
  };
  matrix<Type> C(5, 12);
  C.setZero();
  Type r = g * (one - ac);
  C(0, 0) = g * ay; C(0, 1) = g * (one - ay) * ky; C(0, 4) = g * (one - ay) * (one - ky);
  C(1, 2) = C(2, 5) = C(3, 7) = C(4, 9) = g * ac;
  C(1, 1) = C(2, 4) = r * wa * eta; C(1, 3) = C(2, 6) = r * wa * (one - eta); C(1, 4) = C(2, 3) = r * (one - wa);
  C(3, 8) = C(4, 10) = r * wb; C(3, 6) = C(4, 8) = r * (one - wb) * kc; C(3, 3) = r * (one - wb) * (one - kc);
  C(4, 6) = C(4, 3) = C(3, 3) / 2;
  C.col(11).fill(one - g);
  T.setZero(); seen.setZero(); E.setZero();
  T(0, 0) = Sn * (one - v(4)); T(0, 2) = Sn * v(4); T(0, 13) = one - Sn; T(13, 13) = seen(0, 1) = one;
  for (int s = 1; s < 13; s++) {
    int a = calves(s, 0), b = calves(s, 1);
    T(s, 13) = one - Sb;
    for (int has_a = 0; has_a <= (a >= 0); has_a++)
      for (int has_b = 0; has_b <= (b >= 0); has_b++) {
        auto chance = [&](int age, int has, int young, int old) { return age < 0 ? one : has ? v(age < 2 ? young : old) : one - v(age < 2 ? young : old); };
        if (!(b == 2 && has_a)) {
          Type stay = Sb * (b == 2 ? one : chance(a, has_a, 2, 3)) * chance(b, has_b, 2, 3);
          int x = has_a ? std::min(a + 1, 4) : -1, y = has_b ? b + 1 : -1;
          if (a == 0 || b == 0 || (has_a && has_b)) T(s, state(x, y)) += stay;
          else { T(s, state(x, y)) += stay * (one - v(5)); T(s, state(std::max(x, y), 0)) += stay * v(5); }
        }
        Type spot = chance(a, has_a, 9, 10) * chance(b, has_b, 9, 10);
        if (!has_a && !has_b) seen(s, 1) += spot;
        for (int i = 0; i < 12; i++) {
          if (has_a != has_b) seen(s, 2 + i) += spot * C(has_a ? a : b, i);
          for (int j = 0; j < 12 && has_a && has_b; j++)
            if (pair_code(i, j)) seen(s, pair_code(i, j)) += spot * C(a, i) * C(b, j);
        }
      }
  }
  for (int s = 0; s < 13; s++) {
    Type p = v(6 + std::min(s, 2));
    E.row(s) = seen.row(s) * p;
    E(s, 0) = one - p;
  }
  E(13, 0) = one;
}

template <class Type>
Type objective_function<Type>::operator()() {
  DATA_STRING(model);
  DATA_IMATRIX(events); DATA_IVECTOR(first); DATA_VECTOR(counts); DATA_MATRIX(days); DATA_VECTOR(mass);
  DATA_IMATRIX(calves); DATA_IMATRIX(pair_code);
  PARAMETER_VECTOR(theta);
  vector<Type> v = invlogit(theta), shares(14);
  bool beluga = model == "beluga";
  matrix<Type> T(14, 14), seen(14, 72), E(14, 72);
  if (beluga) {
    beluga_matrices(v, calves, pair_code, T, seen, E);
    shares << Type(1), exp(vector<Type>(theta.tail(12))), Type(0);
    shares /= shares.sum();
  } else T = bear_transition(v, v(0));
  Type loglik = 0;
  for (int i = 0; i < events.rows(); i++) {
    if (model == "covariate") T = bear_transition(v, invlogit(theta(0) + theta(12) * mass(i)));
    vector<Type> belief(T.rows());
    belief.setZero();
    if (beluga) belief = shares * seen.col(events(i, first(i))).array();
    else belief(events(i, first(i)) - 1) = 1;
    for (int t = first(i) + 1; t < events.cols(); t++) {
      vector<Type> predicted = (belief.matrix().transpose() * T).transpose();
      belief = predicted * (beluga ? vector<Type>(E.col(events(i, t))) : bear_event(events(i, t), days(i, t), v(11)));
      Type scale = belief.sum();
      loglik += counts(i) * log(scale);
      belief /= scale;
    }
    loglik += counts(i) * log(belief.sum());
  }
  ADREPORT(v);
  return -loglik;
}
