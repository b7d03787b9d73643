% octave --no-history --quiet --path generated/matlab examples/use_matlab.m
law = first_order();
resonator = {0.3, pi / 12, 0, 0, 1};  % radius, half_angle, orientation, neck_aspect, period
k = law.wavenumber([1, 2, pi], 0, resonator{:});
[vx, vy] = law.group_velocity(1, 2, resonator{:});
fprintf('%.15g %.15g %.15g\n%.15g %.15g\n', k, vx, vy);
