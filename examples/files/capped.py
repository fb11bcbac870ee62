import submodbench as sb


def capped(problem, bundle, cap=20):
    """Kelley's method with at most `cap` points"""
    while True:
        x = bundle.solve()
        yield bundle
        best_first = (bundle.slacks - bundle.weights).argsort()
        if (bundle.weights > 0).sum() < cap:
            bundle.drop(best_first[cap - 1 :])
        else:
            bundle.merge(best_first[cap - 2 :])
        bundle.add(x)


sb.register_method("capped", capped, form="primal")
