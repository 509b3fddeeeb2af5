//! A description of the `.npy` arrays, by which ParaView and VTK read them where they lie.

use super::Exports;
use crate::io::array::npy::HEADER_BYTES;
use crate::io::results::EDGES;
use crate::io::results::arrays::Array;

pub(super) fn text(exports: &Exports) -> String {
    let [nx, ny, nz] = exports.edges.each_ref().map(|edges| edges.len() - 1);
    let item = |file: &str, skipped: usize, shape: String| {
        format!(
            "        <DataItem Format=\"Binary\" NumberType=\"Float\" Precision=\"8\" Endian=\"Little\" \
             Seek=\"{}\" Dimensions=\"{shape}\">{file}</DataItem>\n",
            HEADER_BYTES + skipped * size_of::<f64>()
        )
    };
    let edges: String =
        EDGES.iter().zip(exports.edges).map(|(file, edges)| item(file, 0, edges.len().to_string())).collect();
    let attribute = |(array, layer): (Array, usize)| {
        let (kind, components) = if array == Array::Flux { ("Vector", " 3") } else { ("Scalar", "") };
        let suffix = array.stacked_by().map_or(String::new(), |_| format!("_{layer}"));
        let (name, unit) = (array.name().to_owned() + &suffix, array.unit(exports.spectral));
        let data = item(&array.file_name(), layer * nx * ny * nz, format!("{nz} {ny} {nx}{components}"));
        format!(
            "      <Attribute Name=\"{name}\" AttributeType=\"{kind}\" Center=\"Cell\">\n{data}        \
             <Information Name=\"units\" Value=\"{unit}\"/>\n      </Attribute>\n"
        )
    };
    let layers = exports.contents.iter().flat_map(|&(array, layers)| (0..layers).map(move |layer| (array, layer)));
    let (attributes, converged) = (layers.map(attribute).collect::<String>(), exports.converged);
    let points = format!("{} {} {}", nz + 1, ny + 1, nx + 1);
    format!(
        r#"<?xml version="1.0"?>
<Xdmf Version="2.0">
  <Domain>
    <Grid Name="voxrad" GridType="Uniform">
      <Information Name="length_units" Value="cm"/>
      <Information Name="converged" Value="{converged}"/>
      <Topology TopologyType="3DRectMesh" Dimensions="{points}"/>
      <Geometry GeometryType="VXVYVZ">
{edges}      </Geometry>
{attributes}    </Grid>
  </Domain>
</Xdmf>
"#
    )
}
