package io.roostkv.search.store;

import io.roostkv.search.schema.Attribute;
import io.roostkv.search.schema.Shape;
import io.roostkv.search.text.Errors;
import io.roostkv.server.command.CommandException;
import java.util.List;
import java.util.stream.Stream;
import org.apache.lucene.document.Field;
import org.apache.lucene.document.LatLonShape;
import org.apache.lucene.document.ShapeField;
import org.apache.lucene.document.XYShape;
import org.apache.lucene.geo.Point;
import org.apache.lucene.geo.Polygon;
import org.apache.lucene.geo.XYPoint;
import org.apache.lucene.geo.XYPolygon;
import org.apache.lucene.search.Query;

/** Shapes as Lucene indexes and matches them, on a plane or on the sphere. */
public final class Shapes {
  private Shapes() {}

  public static Query query(Attribute field, ShapeField.QueryRelation relation, Shape shape) {
    String name = Layout.indexed(field);
    double x = shape.rings().get(0).x()[0];
    double y = shape.rings().get(0).y()[0];
    try {
      return field.has(Attribute.Option.FLAT)
          ? XYShape.newGeometryQuery(
              name, relation, shape.isPoint() ? new XYPoint((float) x, (float) y) : flat(shape))
          : LatLonShape.newGeometryQuery(
              name, relation, shape.isPoint() ? new Point(y, x) : spherical(shape));
    } catch (IllegalArgumentException e) {
      throw invalid(e);
    }
  }

  static List<Field> fields(Attribute field, Shape shape) {
    String name = Layout.indexed(field);
    double x = shape.rings().get(0).x()[0];
    double y = shape.rings().get(0).y()[0];
    try {
      if (field.has(Attribute.Option.FLAT)) {
        return List.of(
            shape.isPoint()
                ? XYShape.createIndexableFields(name, (float) x, (float) y)
                : XYShape.createIndexableFields(name, flat(shape)));
      }
      return List.of(
          shape.isPoint()
              ? LatLonShape.createIndexableFields(name, y, x)
              : LatLonShape.createIndexableFields(name, spherical(shape)));
    } catch (IllegalArgumentException e) {
      throw invalid(e);
    }
  }

  private static XYPolygon flat(Shape shape) {
    Shape.Ring outline = shape.rings().get(0);
    return new XYPolygon(
        floats(outline.x()),
        floats(outline.y()),
        holes(shape).map(Shapes::flat).toArray(XYPolygon[]::new));
  }

  private static Polygon spherical(Shape shape) {
    Shape.Ring outline = shape.rings().get(0);
    return new Polygon(
        outline.y(), outline.x(), holes(shape).map(Shapes::spherical).toArray(Polygon[]::new));
  }

  private static Stream<Shape> holes(Shape shape) {
    return shape.rings().stream().skip(1).map(ring -> new Shape(List.of(ring)));
  }

  private static float[] floats(double[] numbers) {
    var floats = new float[numbers.length];
    for (int i = 0; i < floats.length; i++) {
      floats[i] = (float) numbers[i];
    }
    return floats;
  }

  private static CommandException invalid(IllegalArgumentException cause) {
    return Errors.of("Invalid geometry: %s", String.valueOf(cause.getMessage()));
  }
}
