//! The models that a reader knows.

use super::{Device, DeviceModel, Exdc2, Gencls, Genrou, Ieeex1, Tgov1};

/// Device models by name. The default holds all those of this crate.
#[derive(Clone, Debug)]
pub struct Catalog(Vec<DeviceModel>);

impl Default for Catalog {
    fn default() -> Self {
        Self(vec![
            DeviceModel::of::<Gencls>(),
            DeviceModel::of::<Genrou>(),
            DeviceModel::of::<Exdc2>(),
            DeviceModel::of::<Ieeex1>(),
            DeviceModel::of::<Tgov1>(),
        ])
    }
}

impl Catalog {
    /// Adds a device, in place of any with the same name.
    #[must_use]
    pub fn with<D: Device>(mut self) -> Self {
        self.0.retain(|model| !model.name().eq_ignore_ascii_case(D::NAME));
        self.0.push(DeviceModel::of::<D>());
        self
    }

    /// The model of a name in either case.
    pub fn find(&self, name: &str) -> Option<DeviceModel> {
        self.0.iter().find(|model| model.name().eq_ignore_ascii_case(name)).copied()
    }

    /// All the models.
    pub fn models(&self) -> &[DeviceModel] {
        &self.0
    }
}
