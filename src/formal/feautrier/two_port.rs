//! What a stretch of a ray does, whatever is joined to its ends.

/// u_far = U + w u_near − Z F_far and F_near = C u_near − A + w F_far.
#[repr(C)]
#[derive(Clone, Copy, Default, bytemuck::Pod, bytemuck::Zeroable)]
pub(super) struct TwoPort {
    pub impedance: f64,
    pub voltage: f64,
    pub transmission: f64,
    pub emission: f64,
    pub conductance: f64,
}

impl TwoPort {
    pub const NUMBERS: usize = size_of::<Self>() / size_of::<f64>();

    /// This stretch followed by another; m sums the light that bounces between them.
    #[inline(always)]
    pub fn then(self, next: Self) -> Self {
        let m = 1.0 / (1.0 + self.impedance * next.conductance);
        let (near, far) = (self.transmission * m, next.transmission * m);
        Self {
            impedance: next.impedance + far * next.transmission * self.impedance,
            voltage: next.voltage + far * (self.voltage + self.impedance * next.emission),
            transmission: near * next.transmission,
            emission: self.emission + near * (next.emission - next.conductance * self.voltage),
            conductance: self.conductance + near * self.transmission * next.conductance,
        }
    }

    /// What feeds its far end, if [Z, U] feeds its near end.
    #[inline(always)]
    pub fn downstream(self, [impedance, voltage]: [f64; 2]) -> [f64; 2] {
        let whole = Self { impedance, voltage, ..Self::default() }.then(self);
        [whole.impedance, whole.voltage]
    }

    /// What its near end sees ahead, if its far end sees [Z, U].
    #[inline(always)]
    pub fn upstream(self, [impedance, voltage]: [f64; 2]) -> [f64; 2] {
        let passed = self.transmission / (self.impedance + impedance);
        let impedance = 1.0 / (self.conductance + passed * self.transmission);
        [impedance, (self.emission + passed * (voltage - self.voltage)) * impedance]
    }

    /// I⁺ and I⁻ where its far end is joined to its near end. A loop that meets no matter stays dark.
    pub fn closed(self) -> [f64; 2] {
        let lost = 1.0 - self.transmission;
        let determinant = lost * lost + self.impedance * self.conductance;
        let inverse = if determinant > 1e-26 { 1.0 / determinant } else { 0.0 };
        let u = (self.voltage * lost + self.impedance * self.emission) * inverse;
        let flux = (self.conductance * self.voltage - lost * self.emission) * inverse;
        [u + flux, u - flux]
    }
}
